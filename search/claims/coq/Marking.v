(** Lines 1 to 4 of Algorithm 1: the upper bounds (Lemma 5.4) and the marked points.

    The balls of the marked points are disjoint, and each holds an optimal center. So the optimal
    centers can be renumbered, one swap at a time, until center i lies in the ball of marked point i.
    This also shows that at most k points are marked, which is the first part of Lemma 5.5. *)

From Scatter Require Import Basics Statements Norms.

(** If p were farther from the solution, the ball around p alone would cost twice the optimum. *)
Theorem lemma_5_4 : Statements.lemma_5_4.
Proof.
  intros M I O p alpha input [_ cheap] [positive dense]. apply Rnot_lt_le; intros far.
  destruct (input_norm I input) as [homogeneous _ monotone], (input_opt I input) as [opt_positive _].
  set (ball q := if Rle_dec (dist p q) (alpha / 3) then 1 else 0) in dense.
  assert (costly : 2 * alpha / 3 * norm I ball <= cost I O).
  { rewrite <- homogeneous; [|lra | intros q _; unfold ball; destruct Rle_dec; lra].
    apply monotone; intros q _. pose proof (distance_to_nonnegative I O q input).
    pose proof (distance_to_triangle I O p q input). unfold ball; destruct Rle_dec; lra. }
  assert (2 * alpha / 3 * (3 * opt I / alpha) = 2 * opt I) by (field; lra). nra.
Qed.

Lemma pairwise_snoc {A} (related : A -> A -> Prop) l b :
  pairwise related (l ++ [b]) <-> pairwise related l /\ forall a, In a l -> related a b.
Proof.
  induction l as [|a l rest]; simpl; rewrite !pairwise_cons; [simpl; intuition auto|].
  rewrite rest. setoid_rewrite in_app_iff. simpl. intuition (subst; auto).
Qed.

Lemma pairwise_nth {A} (related : A -> A -> Prop) l a b : pairwise related l -> forall i j,
  (i < j)%nat -> nth_error l i = Some a -> nth_error l j = Some b -> related a b.
Proof.
  induction l as [|c l rest]; [intros _ []; discriminate|].
  intros [first others]%pairwise_cons [|i] [|j] earlier; try lia; simpl.
  - intros [= ->] listed%nth_error_In; auto.
  - apply rest; [exact others | lia].
Qed.

Section Marking.
Context {M : space} (I : setting M).
Hypothesis prepared : is_prepared I.
Let input : is_input I := prepared.
Let metric : is_metric M := input_metric I input.
Local Notation u := (upper I).

Lemma upper_positive p : In p (points I) -> 0 < u p.
Proof. intros listed; apply (prepared_upper I prepared p listed). Qed.

(** The marked points are far apart, and each point is near a marked one with no larger bound. *)
Lemma marked_spec : incl (marked I) (points I) /\
  pairwise (fun q p => u p + u q < dist p q) (marked I) /\
  forall p, In p (points I) -> exists q, In q (marked I) /\ u q <= u p /\ dist p q <= 2 * u p.
Proof.
  generalize (prepared_order I prepared) upper_positive. unfold marked.
  induction (points I) as [|p seen so_far] using rev_ind; [simpl; intuition auto using incl_refl|].
  intros [sorted last]%pairwise_snoc positive. rewrite fold_left_app; simpl.
  destruct so_far as (among & apart & covers); [auto using in_or_app .. |].
  set (marks := fold_left _ seen []) in *. destruct (forallb _ marks) eqn:test.
  - split; [auto using incl_app_app, incl_refl|]. split.
    + apply pairwise_snoc; split; [exact apart|]. intros q listed.
      rewrite forallb_forall in test. specialize (test q listed). destruct Rlt_dec; [lra | discriminate].
    + intros p' [listed | [<- | []]]%in_app_or.
      * destruct (covers p' listed) as (q & ? & ?); eauto using in_or_app.
      * exists p. pose proof (positive p (in_elt _ _ _)). rewrite (dist_zero M metric).
        split; [apply in_elt | lra].
  - split; [auto using incl_appl|]. split; [exact apart|].
    intros p' [listed | [<- | []]]%in_app_or; [auto|]. apply NNPP; intros uncovered.
    rewrite (proj2 (forallb_forall _ _)) in test; [discriminate|]. intros q listed.
    destruct Rlt_dec; [reflexivity|]. destruct uncovered; exists q.
    specialize (last q (among q listed)). split; [exact listed | lra].
Qed.

Lemma marked_point i q : nth_error (marked I) i = Some q -> In q (points I).
Proof. intros listed%nth_error_In; apply marked_spec, listed. Qed.

(** A solution stays optimal if it is renumbered by a map that is its own inverse. *)
Lemma renumbered_optimal O (swap : nat -> nat) : is_optimal I O ->
  (forall i, i < k I -> swap i < k I /\ swap (swap i) = i)%nat -> is_optimal I (fun i => O (swap i)).
Proof.
  intros [solution cheap] inverse. split; [intros i small; apply solution, inverse, small|].
  eapply Rle_trans; [|exact cheap]. apply (norm_monotone _ _ (input_norm I input)); intros p _.
  split; [apply distance_to_nonnegative, input|].
  destruct (distance_to_attained I O p (input_k I input)) as (i & [small back]%inverse & ->).
  rewrite <- back. apply (distance_to_le I (fun i => O (swap i))), small.
Qed.

Lemma first_marks_served n : exists O, is_optimal I O /\
  forall i q, (i < n)%nat -> nth_error (marked I) i = Some q -> (i < k I)%nat /\ dist q (O i) <= u q.
Proof.
  induction n as [|n (O & optimal & served)].
  { destruct (input_opt I input) as (_ & O & optimal). exists O; split; [exact optimal | lia]. }
  destruct (nth_error (marked I) n) as [p|] eqn:next.
  2: { exists O; split; [exact optimal|]. intros i q early own.
       apply served; [|exact own]. assert (i <> n) by congruence. lia. }
  assert (near : distance_to I O p <= u p).
  { apply lemma_5_4; auto. apply (prepared_upper I prepared), (marked_point n), next. }
  destruct (distance_to_attained I O p (input_k I input)) as (j & small & nearest).
  assert (unused : (n <= j)%nat).
  { apply Nat.nlt_ge; intros early. destruct (nth_error (marked I) j) as [q|] eqn:owner.
    - pose proof (pairwise_nth _ _ _ _ (proj1 (proj2 marked_spec)) j n early owner next) as apart.
      destruct (served j q early owner) as [_ close]. pose proof (dist_triangle M metric p (O j) q).
      rewrite (dist_symmetric M metric) in close. simpl in apart; lra.
    - apply nth_error_None in owner. assert (n < length (marked I))%nat; [|lia].
      apply nth_error_Some; congruence. }
  set (swap i := if Nat.eq_dec i n then j else if Nat.eq_dec i j then n else i).
  exists (fun i => O (swap i)); split.
  - apply renumbered_optimal; [exact optimal|]. intros i bounded. unfold swap.
    destruct (Nat.eq_dec i n), (Nat.eq_dec i j); repeat destruct Nat.eq_dec; lia.
  - intros i q early own. unfold swap. destruct (Nat.eq_dec i n) as [-> | other].
    + replace q with p by congruence. split; [lia | lra].
    + destruct Nat.eq_dec; [lia|]. apply served; [lia | exact own].
Qed.

Lemma few_marked : (length (marked I) <= k I)%nat.
Proof.
  apply nth_error_None. destruct (nth_error (marked I) (k I)) as [q|] eqn:extra; [|reflexivity].
  destruct (first_marks_served (S (k I))) as (O & _ & served). apply served in extra; lia.
Qed.

Lemma marked_index i q : nth_error (marked I) i = Some q -> (i < k I)%nat.
Proof.
  intros own. eapply Nat.lt_le_trans; [|exact few_marked]. apply nth_error_Some; congruence.
Qed.

(** Some optimal solution is consistent with the start, as the proof of Lemma 5.3 needs. *)
Lemma consistent_start : exists O, is_optimal I O /\ is_consistent I O (start I).
Proof.
  destruct (first_marks_served (k I)) as (O & optimal & served). exists O; split; [exact optimal|].
  intros i small; split; [intros p r [] | intros q own; apply served; assumption].
Qed.
End Marking.
