(** Lemma 5.10: the sampled point is a witness with probability at least eps/40.

    The witnesses make at least eps/10 of all contributions. Those points of one cluster that lie
    outside A make little: if they made much, the ball around the farthest of them would be dense,
    which would put that point into A. This replaces the paper's split of each cluster into halves. *)

From Scatter Require Import Basics Statements Norms.

Section Witnesses.
Context {M : space} (I : setting M) (O : nat -> M) (s : @state M).
Hypotheses (prepared : is_prepared I) (optimal : is_optimal I O) (running : is_done I s = false).

Let input : is_input I := prepared.
Local Notation eps := (error I).
Let K := INR (k I).
Let delta := distance_to I (centers s).
Let w := subgradient I delta.
Let total := sum (contribution I s) (points I).
Let is_admissible p := if Rle_dec (eps * upper I p / (1000 * K)) (delta p) then true else false.
Let is_witness p := if Rlt_dec ((1 + eps / 3) * distance_to I O p) (delta p) then true else false.
Let only (keep : bool) p := if keep then contribution I s p else 0.

Let eps_range : 0 < eps < 1 := input_error I input.
Let opt_positive : 0 < opt I := proj1 (input_opt I input).
Let K_large : 1 <= K := le_INR 1 _ (input_k I input).

Lemma is_subgradient : is_approximate_subgradient (points I) (norm I) (eps / 10) delta w.
Proof. apply (input_subgradient I input). intros p _; apply distance_to_nonnegative, input. Qed.

Lemma only_nonnegative keep p : In p (points I) -> 0 <= only keep p.
Proof.
  intros listed. destruct keep; simpl; [|lra].
  apply Rmult_le_pos; [apply is_subgradient, listed | apply distance_to_nonnegative, input].
Qed.

Lemma total_large : (1 + eps) * opt I < (1 + eps / 10) * total.
Proof.
  unfold is_done in running. destruct Rle_dec as [|costly]; [discriminate|].
  destruct is_subgradient as (_ & _ & nearly).
  change (cost I (centers s) <= (1 + eps / 10) * total) in nearly. lra.
Qed.

Lemma total_above_opt : opt I < total.
Proof. pose proof total_large. nra. Qed.

(** The other points are nearly as far from the optimal solution. *)
Lemma witnesses_contribute : eps / 10 * total <= sum (fun p => only (is_witness p) p) (points I).
Proof.
  destruct is_subgradient as (weights & below & _).
  assert (optimum : sum (fun p => w p * distance_to I O p) (points I) <= opt I).
  { eapply Rle_trans; [apply below | apply optimal]. intros p _; apply distance_to_nonnegative, input. }
  assert (parts : total <= sum (fun p => only (is_witness p) p) (points I)
                           + (1 + eps / 3) * sum (fun p => w p * distance_to I O p) (points I)).
  { rewrite <- sum_times, <- sum_plus. apply sum_le; intros p listed.
    specialize (weights p listed). pose proof (distance_to_nonnegative I O p input).
    assert (0 <= w p * distance_to I O p) by nra.
    unfold only, is_witness, contribution; fold delta w. destruct Rlt_dec; nra. }
  pose proof total_large. pose proof total_above_opt.
  assert ((1 + eps / 3) * opt I <= (1 - eps / 10) * total); [|nra].
  assert (eps * opt I < eps * total) by nra. nra.
Qed.

(** The points outside A whose nearest center is that of cluster i. *)
Let is_left_out i p := if Req_EM_T (delta p) (dist p (centers s i)) then negb (is_admissible p) else false.

Lemma left_out_spec i p : In p (filter (is_left_out i) (points I)) ->
  In p (points I) /\ delta p = dist p (centers s i) /\ 1000 * K * delta p < eps * upper I p.
Proof.
  intros [listed out]%filter_In. unfold is_left_out, is_admissible in out.
  destruct Req_EM_T; [|discriminate]. destruct Rle_dec as [|near]; [discriminate|]. repeat split; auto.
  replace (eps * upper I p) with (1000 * K * (eps * upper I p / (1000 * K))) by (field; lra). nra.
Qed.

Lemma cluster_leaves_out_little i :
  K * sum (fun p => only (is_left_out i p) p) (points I) <= 3 / 1000 * eps * opt I.
Proof.
  unfold only; rewrite <- sum_filter. destruct is_subgradient as (weights & below & _).
  destruct (classic (filter (is_left_out i) (points I) = [])) as [-> | some]; [simpl; nra|].
  destruct (largest_member delta _ some) as (p & (listed & nearest & outside)%left_out_spec & farthest).
  pose proof (distance_to_nonnegative I (centers s) p input) as sign; fold delta in sign.
  set (alpha := 1000 * K * delta p / eps).
  assert (scaled : eps * alpha = 1000 * K * delta p) by (unfold alpha; field; lra).
  assert (wide : 6 * delta p <= alpha) by nra.
  set (ball q := if Rle_dec (dist p q) (alpha / 3) then 1 else 0).
  assert (in_ball : sum (contribution I s) (filter (is_left_out i) (points I)) <= delta p * norm I ball).
  { eapply Rle_trans; [|apply Rmult_le_compat_l, below; [exact sign|]].
    2: intros q _; unfold ball; destruct Rle_dec; lra.
    rewrite sum_filter, <- sum_times. apply sum_le; intros q also. specialize (weights q also).
    destruct (is_left_out i q) eqn:out; [|unfold ball; destruct Rle_dec; nra].
    assert (member : In q (filter (is_left_out i) (points I))) by (apply filter_In; auto).
    specialize (farthest q member). apply left_out_spec in member as (_ & same & _).
    pose proof (dist_triangle M (input_metric I input) p (centers s i) q) as triangle.
    rewrite (dist_symmetric M (input_metric I input) (centers s i) q) in triangle.
    unfold ball, contribution; fold delta w. destruct Rle_dec; [nra | lra]. }
  destruct (Req_dec (delta p) 0) as [zero | positive]; [rewrite zero in in_ball; nra|].
  assert (sparse : norm I ball < 3 * opt I / alpha).
  { apply Rnot_ge_lt; intros dense. destruct (prepared_upper I prepared p listed) as [_ least].
    assert (upper I p <= alpha) by (apply least; split; [lra | exact dense]). nra. }
  replace (3 / 1000 * eps * opt I) with (K * (delta p * (3 * opt I / alpha))) by (unfold alpha; field; lra).
  apply Rmult_le_compat_l; nra.
Qed.

Lemma little_is_left_out : sum (fun p => only (negb (is_admissible p)) p) (points I) <= 3 / 1000 * eps * opt I.
Proof.
  apply Rle_trans with (sum (fun p => sum (fun i => only (is_left_out i p) p) (seq 0 (k I))) (points I)).
  - apply sum_le; intros p listed.
    destruct (distance_to_attained I (centers s) p (input_k I input)) as (i & small & nearest).
    eapply Rle_trans; [|apply sum_term with (a := i); [auto using only_nonnegative | apply in_seq; lia]].
    unfold is_left_out; destruct Req_EM_T; [lra | contradiction].
  - rewrite sum_swap. apply Rmult_le_reg_l with K; [lra|]. rewrite <- sum_times.
    eapply Rle_trans; [apply sum_le; intros i _; apply cluster_leaves_out_little|].
    rewrite sum_constant, seq_length; fold K; lra.
Qed.

Lemma witness_probability :
  sum (probability I s) (admissible I s) = 1 /\ sum (probability I s) (witnesses I O s) >= eps / 40.
Proof.
  set (all := sum (contribution I s) (admissible I s)).
  set (good := sum (contribution I s) (witnesses I O s)).
  assert (bounds : eps / 10 * total - 3 / 1000 * eps * opt I <= good /\ good <= all /\ all <= total).
  { unfold good, all, witnesses, admissible; rewrite !sum_filter. fold K delta.
    repeat split.
    - pose proof witnesses_contribute as many. pose proof little_is_left_out as few.
      enough (sum (fun p => only (is_witness p) p) (points I) <=
        sum (fun p => if is_admissible p then only (is_witness p) p else 0) (points I) +
        sum (fun p => only (negb (is_admissible p)) p) (points I))
        by (unfold only, is_witness, is_admissible in *; lra).
      rewrite <- sum_plus; apply sum_le; intros p listed%(only_nonnegative true).
      destruct (is_admissible p), (is_witness p); simpl in *; lra.
    - apply sum_le; intros p listed%(only_nonnegative true); simpl in listed.
      destruct Rle_dec; [destruct Rlt_dec|]; lra.
    - apply sum_le; intros p listed%(only_nonnegative true); simpl in listed. destruct Rle_dec; lra. }
  pose proof total_above_opt. assert (eps * opt I < eps * total) by nra.
  assert (positive : 0 < all) by nra.
  assert (divided : forall items, sum (probability I s) items = / all * sum (contribution I s) items).
  { intros items; rewrite <- sum_times. apply sum_ext; intros p _.
    unfold probability; fold all; lra. }
  rewrite !divided; fold all good. split; [field; lra|].
  apply Rle_ge, Rmult_le_reg_l with all; [exact positive|].
  replace (all * (/ all * good)) with good by (field; lra). nra.
Qed.
End Witnesses.

Theorem lemma_5_10 : Statements.lemma_5_10.
Proof. exact (@witness_probability). Qed.
