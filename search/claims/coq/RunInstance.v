(** A short run of Algorithm 1, which shows that the hypotheses of Theorem 1.8 can be met.

    On the line there is one point at 0, and the centers 1 and 3. The optimum is 1, so u(0) = 3, and
    line 7 may start with the center 3. At eps = 1/2, one iteration moves it to 1. *)

From Scatter Require Import Basics Statements Oracles.

Definition line : space :=
  {| place := R; dist a b := Rabs (a - b); is_point a := a = 0; is_center a := a = 1 \/ a = 3 |}.

Definition one_point : setting line :=
  Build_setting line [0] 1 (fun x => x 0) (1 / 2) 1 exact_oracle (fun _ _ => 1) (fun _ => 3) (fun _ => 3).

Ltac on_the_line := simpl in *; unfold Rabs in *; repeat destruct Rcase_abs; lra.

Lemma one_distance X : distance_to one_point X 0 = Rabs (0 - X 0%nat).
Proof. apply Rmin_left, Rle_refl. Qed.

Lemma one_point_input : is_input one_point.
Proof.
  constructor; simpl; try lra; auto using exact_is_oracle.
  - constructor; intros; on_the_line.
  - split; [repeat constructor; auto | intuition].
  - constructor; simpl; intros; try lra. assert (0 <= x 0 <= y 0) by auto. lra.
  - split; [lra|]. exists (fun _ => 1); split; [intros i _; left; reflexivity|].
    unfold cost; cbn [norm one_point]; rewrite one_distance; on_the_line.
  - intros x sign. assert (0 <= x 0) by (apply sign; simpl; auto).
    repeat split; simpl; [intros p _ | intros y _ |]; lra.
Qed.

Lemma one_point_prepared : is_prepared one_point.
Proof.
  constructor; [apply one_point_input | | repeat constructor |].
  - intros p [<- | []]. unfold is_dense; simpl. split.
    + destruct Rle_dec; on_the_line.
    + intros a [positive dense]. assert (3 = a * (3 * 1 / a)) by (field; lra). destruct Rle_dec; nra.
  - split; [intros i _; right; reflexivity|]. intros [|[|i]] q [= <-]; on_the_line.
Qed.

(** A scattering has each of the two centers at most once. *)
Lemma one_point_bounded : exists T, is_iteration_bound one_point T.
Proof.
  destruct (Pow_x_infinity (1 + 1 / 2 / 25)) with (b := largest_ratio one_point) as [m large]; [on_the_line|].
  eexists; exists 2%nat, m; repeat split.
  - apply exact_allows. intros r pairs positive scattered. rewrite <- (map_length fst).
    apply (NoDup_incl_length (l' := [1; 3])).
    + revert scattered; apply scatters_distinct. simpl; intros x p (_ & _ & far); lra.
    + intros x ([x' p] & <- & listed)%in_map_iff.
      destruct (scatters_far _ _ _ _ _ scattered listed) as [[-> | ->] _]; simpl; auto.
  - specialize (large m (le_n m)). rewrite Rabs_right in large by (apply Rle_ge, pow_le; lra).
    apply Rge_le, large.
Qed.

Lemma one_point_answer radius : 1 <= radius < 3 -> exact_oracle (M := line) [(0, radius)] (1 / 2 / 20) = Some 1.
Proof.
  intros between. destruct exact_oracle as [x|] eqn:answer.
  - apply exact_answer in answer as [[-> | ->] met]; [reflexivity|].
    specialize (met 0 radius (or_introl eq_refl)); on_the_line.
  - unfold exact_oracle in answer. destruct ClassicalEpsilon.excluded_middle_informative as [|none];
      [discriminate | destruct none].
    exists 1; split; [left; reflexivity|]. intros p r [[= <- <-] | []]; on_the_line.
Qed.

Theorem run_instance : Statements.run_instance.
Proof.
  destruct one_point_bounded as [T bound].
  assert (at_first : distance_to one_point (centers (start one_point)) 0 = 3)
    by (rewrite one_distance; unfold centers; on_the_line).
  assert (moves : exists s, step one_point (start one_point) 0 0 = Some s /\ centers s 0%nat = 1).
  { unfold step; rewrite at_first. unfold answer; simpl.
    destruct (round_up_bounds (1 + 1 / 2 / 25) (3 / (1 + 1 / 2 / 3))); try lra.
    rewrite one_point_answer by lra. simpl. destruct Rle_dec; [eauto | on_the_line]. }
  destruct moves as (s & stepped & moved). exists line, one_point, T, 0%nat, s.
  split; [apply one_point_prepared|]. split; [exact bound|]. split.
  - apply (by_step one_point 0 (start one_point) 0 0%nat); auto using at_start.
    + unfold is_done, cost; cbn [norm one_point]; rewrite at_first. destruct Rle_dec; [on_the_line | reflexivity].
    + apply filter_In; split; [left; reflexivity|]. rewrite at_first. destruct Rle_dec; [reflexivity | on_the_line].
  - unfold is_done, cost; cbn [norm one_point]; rewrite one_distance, moved.
    destruct Rle_dec; [reflexivity | on_the_line].
Qed.
