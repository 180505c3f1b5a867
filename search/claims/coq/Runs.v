(** What holds throughout a run of Algorithm 1: Observation 5.1, and Lemmas 5.5 and 5.6.

    One invariant, [is_sound], describes each cluster of each state that a run reaches. The three
    statements follow from it by the triangle inequality. *)

From Scatter Require Import Basics Statements Norms Marking.

Section Runs.
Context {M : space} (I : setting M).
Hypothesis prepared : is_prepared I.
Let input : is_input I := prepared.
Let metric : is_metric M := input_metric I input.
Local Notation eps := (error I).
Local Notation u := (upper I).
Let eps_range : 0 < eps < 1 := input_error I input.
Let k_large : 1 <= INR (k I) := le_INR 1 _ (input_k I input).

(** * One iteration *)

Definition rounded (r : R) : R := round_up (1 + eps / 25) r.
Definition radius (s : state) (p : M) : R := distance_to I (centers s) p / (1 + eps / 3).

Lemma rounded_bounds r : 0 < r -> r <= rounded r < (1 + eps / 25) * r.
Proof. apply round_up_bounds; lra. Qed.

Lemma radius_spec s p : (1 + eps / 3) * radius s p = distance_to I (centers s) p.
Proof. unfold radius; field; lra. Qed.

Lemma admissible_spec s p : In p (admissible I s) ->
  In p (points I) /\ 0 < radius s p /\ eps * u p <= 1000 * INR (k I) * ((1 + eps / 3) * radius s p).
Proof.
  intros [listed test]%filter_In. destruct Rle_dec as [far|]; [|discriminate].
  rewrite <- radius_spec in far. pose proof (upper_positive I prepared p listed).
  assert (scaled : eps * u p <= 1000 * INR (k I) * ((1 + eps / 3) * radius s p)).
  { replace (eps * u p) with (1000 * INR (k I) * (eps * u p / (1000 * INR (k I)))) by (field; lra).
    apply Rmult_le_compat_l; lra. }
  assert (0 < eps * u p) by nra. assert (0 < (1 + eps / 3) * radius s p) by nra.
  repeat split; [exact listed | nra | exact scaled].
Qed.

(** Line 14 keeps the first answer, unless the request of the marked point refutes it. *)
Lemma answer_spec i Q x Q' : answer I i Q = Some (x, Q') -> ask I Q' (eps / 20) = Some x /\
  (Q' = Q /\ (forall q, nth_error (marked I) i = Some q -> dist x q <= (1 + eps / 10) * u q) \/
   exists q y, nth_error (marked I) i = Some q /\ Q' = Q ++ [(q, u q)] /\
     ask I Q (eps / 20) = Some y /\ dist y q > (1 + eps / 10) * u q).
Proof.
  unfold answer. destruct (ask I Q _) as [y|] eqn:first; simpl; [|discriminate].
  destruct (nth_error (marked I) i) as [q|]; [destruct Rle_dec as [near | far]|].
  - intros [= <- <-]. split; [exact first|]. left; split; [reflexivity|]. intros ? [= <-]; exact near.
  - destruct (ask I (Q ++ _) _) eqn:second; [|discriminate]. intros [= <- <-].
    split; [exact second|]. right; exists q, y. repeat split; lra.
  - intros [= <- <-]. split; [exact first|]. left; split; [reflexivity | discriminate].
Qed.

Lemma step_spec s p i s' : step I s p i = Some s' ->
  answer I i (asked (s i) ++ [(p, rounded (radius s p))]) = Some (center (s' i), asked (s' i)) /\
  accepted (s' i) = accepted (s i) ++ [(p, radius s p)] /\ forall j, j <> i -> s' j = s j.
Proof.
  unfold step, rounded, radius. destruct answer as [[x Q]|]; [|discriminate]. intros [= <-].
  rewrite Nat.eqb_refl. repeat split. intros j ->%Nat.eqb_neq; reflexivity.
Qed.

(** * The invariant *)

(** What lines 10 and 13 and Lemma 5.5 say of a request when it is made. *)
Record is_drawn (p : M) (r : R) : Prop := {
  drawn_point : In p (points I);
  drawn_positive : 0 < r;
  drawn_large : eps * u p <= 1000 * INR (k I) * ((1 + eps / 3) * r);
  drawn_small : forall q, In q (points I) -> (1 + eps / 3) * r <= dist p q + 4 * u q }.

(** Each request of Q is an accepted one after rounding, or that of marked point i. *)
Definition stems_from (i : nat) (requests Q : list (request M)) : Prop :=
  forall p a, In (p, a) Q ->
    (exists r, In (p, r) requests /\ a = rounded r) \/ nth_error (marked I) i = Some p /\ a = u p.

Record is_sound (i : nat) (c : @cluster M) : Prop := {
  sound_center : (i < k I)%nat -> is_center (center c);
  sound_marked : forall q, nth_error (marked I) i = Some q -> dist (center c) q <= (1 + eps / 10) * u q;
  sound_drawn : forall p r, In (p, r) (accepted c) -> is_drawn p r;
  sound_passed : forall p r, In (p, r) (accepted c) -> In (p, rounded r) (asked c);
  sound_stems : stems_from i (accepted c) (asked c);
  sound_answer : asked c <> [] -> ask I (asked c) (eps / 20) = Some (center c) }.

Lemma stems_request i requests Q p r :
  stems_from i requests Q -> stems_from i (requests ++ [(p, r)]) (Q ++ [(p, rounded r)]).
Proof.
  intros stems q a [listed | [[= <- <-] | []]]%in_app_or; [|eauto using in_elt].
  destruct (stems q a listed) as [(r' & ? & ?) | own]; eauto 6 using in_or_app.
Qed.

Lemma stems_marked i requests Q q : nth_error (marked I) i = Some q ->
  stems_from i requests Q -> stems_from i requests (Q ++ [(q, u q)]).
Proof. intros own stems p a [listed | [[= <- <-] | []]]%in_app_or; auto. Qed.

Lemma stems_proper i requests Q :
  (forall p r, In (p, r) requests -> is_drawn p r) -> stems_from i requests Q -> proper Q.
Proof.
  intros drawn stems p a [(r & [listed positive _ _]%drawn & ->) | [listed%(marked_point I prepared) ->]]%stems;
    (split; [apply (input_points I input), listed|]).
  - pose proof (rounded_bounds r positive); lra.
  - apply upper_positive; assumption.
Qed.

Lemma oracle_spec Q : Q <> [] -> proper Q ->
  match ask I Q (eps / 20) with Some x => meets (eps / 20) Q x | None => forall x, ~ meets 0 Q x end.
Proof. intros some valid. apply (input_oracle I input); auto; lra. Qed.

Lemma oracle_meets Q q x : In q Q -> proper Q -> ask I Q (eps / 20) = Some x -> meets (eps / 20) Q x.
Proof.
  intros listed valid answered. apply oracle_spec in valid; [|intros ->; exact listed].
  rewrite answered in valid; exact valid.
Qed.

(** The bound of Lemma 5.5 comes through the marked point near p. *)
Lemma sound_distance s p : (forall i, is_sound i (s i)) -> In p (points I) ->
  distance_to I (centers s) p <= (3 + eps / 10) * u p.
Proof.
  intros sound listed. destruct (marked_spec I prepared) as (_ & _ & covers).
  destruct (covers p listed) as (q & [i own]%In_nth_error & smaller & near).
  pose proof (distance_to_le I (centers s) p i (marked_index I prepared i q own)).
  pose proof (sound_marked i _ (sound i) q own) as served. rewrite (dist_symmetric M metric) in served.
  pose proof (dist_triangle M metric p q (center (s i))). unfold centers in *; nra.
Qed.

Lemma sound_draws s p i : (forall j, is_sound j (s j)) -> In p (admissible I s) ->
  forall p' r, In (p', r) (accepted (s i) ++ [(p, radius s p)]) -> is_drawn p' r.
Proof.
  intros sound (listed & positive & large)%admissible_spec p' r [old | [[= <- <-] | []]]%in_app_or.
  { apply (sound i), old. }
  split; auto. intros q also. rewrite radius_spec.
  pose proof (distance_to_triangle I (centers s) p q input). pose proof (sound_distance s q sound also).
  pose proof (upper_positive I prepared q also). nra.
Qed.

Lemma start_sound i : is_sound i (start I i).
Proof.
  destruct (prepared_centers I prepared) as [solution near].
  split; simpl; try contradiction; [apply solution | | intros p a []].
  intros q own. pose proof (upper_positive I prepared q (marked_point I prepared i q own)).
  specialize (near i q own). rewrite (dist_symmetric M metric). nra.
Qed.

Lemma step_sound s p i s' : (forall j, is_sound j (s j)) -> In p (admissible I s) ->
  step I s p i = Some s' -> is_sound i (s' i).
Proof.
  intros sound admitted ([answered cases]%answer_spec & grown & _)%step_spec.
  pose proof (sound_draws s p i sound admitted) as drawn. rewrite <- grown in drawn.
  assert (stems : stems_from i (accepted (s' i)) (asked (s' i))).
  { rewrite grown. destruct cases as [[-> _] | (q & y & own & -> & _)]; [|apply stems_marked; [exact own|]];
      apply stems_request, sound. }
  assert (kept : incl (asked (s i) ++ [(p, rounded (radius s p))]) (asked (s' i))).
  { destruct cases as [[-> _] | (q & y & _ & -> & _)]; [|apply incl_appl]; apply incl_refl. }
  destruct (oracle_meets _ _ _ (kept _ (in_elt _ _ _)) (stems_proper _ _ _ drawn stems) answered)
    as [central met].
  split; auto.
  - intros q own. destruct cases as [[_ near] | (q' & y & same & longer & _)]; [auto|].
    replace q' with q in longer by congruence. rewrite longer in met.
    specialize (met _ _ (in_elt _ _ _)).
    pose proof (upper_positive I prepared q (marked_point I prepared i q own)). nra.
  - rewrite grown. intros p' r [old | [[= <- <-] | []]]%in_app_or; apply kept; [|apply in_elt].
    apply in_or_app; left; apply (sound i), old.
Qed.

Lemma reaches_sound n s : reaches I n s -> forall i, is_sound i (s i).
Proof.
  induction 1 as [|n s p i s' _ sound _ admitted _ stepped]; [exact start_sound|].
  intros j. destruct (Nat.eq_dec j i) as [-> | other]; [eapply step_sound; eassumption|].
  apply step_spec in stepped as (_ & _ & same). rewrite same; auto.
Qed.

(** * The radii in one cluster *)

(** The rounding and the oracle together lose at most the factor 1 + eps/10. *)
Lemma sound_serves i c p r : is_sound i c -> In (p, r) (accepted c) ->
  dist (center c) p <= (1 + eps / 10) * r.
Proof.
  intros [_ _ drawn passed stems answered] listed. specialize (passed p r listed).
  destruct (oracle_meets _ _ (center c) passed (stems_proper _ _ _ drawn stems)) as [_ met].
  { apply answered; intros empty; rewrite empty in passed; exact passed. }
  specialize (met _ _ passed). destruct (drawn p r listed) as [_ positive _ _].
  pose proof (rounded_bounds r positive).
  assert (dist (center c) p <= (1 + eps / 20) * ((1 + eps / 25) * r)) by nra.
  assert (0 < eps * r) by nra. nra.
Qed.

Lemma sound_ratio i c p r p' r' : is_sound i c -> In (p, r) (accepted c) -> In (p', r') (accepted c) ->
  r < largest_ratio I * r'.
Proof.
  intros sound first second.
  destruct (sound_drawn i c sound p r first) as [_ _ _ small].
  destruct (sound_drawn i c sound p' r' second) as [listed positive large _]. specialize (small p' listed).
  apply (sound_serves i c) in first, second; try exact sound.
  rewrite (dist_symmetric M metric) in first. pose proof (dist_triangle M metric p (center c) p').
  assert (eps * r' < r') by nra. assert (r' <= INR (k I) * r') by nra.
  assert (gap : 7 / 30 * (eps * r) <= 11 / 10 * r' + 4 * u p') by lra.
  apply (Rmult_le_compat_l eps) in gap; [|lra].
  assert (eps * u p' <= 4000 / 3 * (INR (k I) * r')) by nra.
  apply Rmult_lt_reg_l with (eps ^ 2); [nra|]. unfold largest_ratio.
  match goal with |- _ < _ * (?top / _ * _) => apply Rlt_le_trans with (top * r') end; [lra|].
  right; field; lra.
Qed.
End Runs.

Theorem observation_5_1 : Statements.observation_5_1.
Proof.
  intros M I n s prepared reached done. split.
  - intros i. apply (reaches_sound I prepared n s reached i).
  - unfold is_done in done. destruct Rle_dec; [assumption | discriminate].
Qed.

Theorem lemma_5_5 : Statements.lemma_5_5.
Proof.
  intros M I prepared. split; [apply few_marked, prepared|].
  intros n s p reached. apply sound_distance, (reaches_sound I prepared n s reached). exact prepared.
Qed.

Theorem lemma_5_6 : Statements.lemma_5_6.
Proof.
  intros M I n s i p r p' r' prepared reached.
  apply (sound_ratio I prepared i), (reaches_sound I prepared n s reached).
Qed.
