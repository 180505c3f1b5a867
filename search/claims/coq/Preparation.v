(** Lines 1, 2 and 7 of Algorithm 1 can be carried out: the least dense radius exists, the points can
    be sorted by it, and each marked point has an optimal center within its radius. *)

Require Import Permutation ClassicalEpsilon.
From Scatter Require Import Basics Statements Norms Marking.

Lemma sorting {A} (value : A -> R) items :
  exists sorted, Permutation items sorted /\ pairwise (fun a b => value a <= value b) sorted.
Proof.
  remember (length items) as n eqn:size. revert items size.
  induction n as [|n fewer]; intros items size; [destruct items; [exists []; auto | discriminate]|].
  destruct (largest_member (fun a => - value a) items) as (a & listed & least); [intros ->; discriminate|].
  apply in_split in listed as (before & after & ->).
  destruct (fewer (before ++ after)) as (rest & same & sorted); [rewrite app_length in *; simpl in *; lia|].
  assert (all : Permutation (before ++ a :: after) (a :: rest))
    by (symmetry; apply Permutation_cons_app; symmetry; exact same).
  exists (a :: rest); split; [exact all|]. apply pairwise_cons; split; [|exact sorted].
  intros b listed. enough (- value b <= - value a) by lra. apply least. rewrite all; right; exact listed.
Qed.

Lemma sum_permutation {A} (f : A -> R) items others : Permutation items others -> sum f items = sum f others.
Proof. induction 1; simpl; lra. Qed.

Section Preparation.
Context {M : space} (I : setting M) (input : is_input I).
Hypothesis definite : forall x p, nonnegative (points I) x -> In p (points I) -> 0 < x p -> 0 < norm I x.

Let mass (p : M) (radius : R) := norm I (fun q => if Rle_dec (dist p q) radius then 1 else 0).

Lemma mass_monotone p a b : (forall q, In q (points I) -> dist p q <= a -> dist p q <= b) -> mass p a <= mass p b.
Proof.
  intros inside. apply (norm_monotone _ _ (input_norm I input)). intros q listed.
  specialize (inside q listed). repeat destruct Rle_dec; lra.
Qed.

(** The mass changes only at the distances of the points, so one of finitely many radii is least. *)
Lemma least_dense_radius p : In p (points I) ->
  exists u, is_dense I p u /\ forall a, is_dense I p a -> u <= a.
Proof.
  intros listed. destruct (input_opt I input) as [opt_positive _]. pose proof (input_metric I input) as metric.
  assert (heavy : forall q, 0 < mass p (dist p q)).
  { intros q. apply (definite _ p); [intros z _; destruct Rle_dec; lra | exact listed |].
    rewrite (dist_zero M metric). pose proof (dist_nonnegative metric p q). destruct Rle_dec; lra. }
  set (radius q := Rmax (3 * dist p q) (3 * opt I / mass p (dist p q))).
  assert (swap : forall a b, 0 < a -> 0 < b -> 3 * opt I / a <= b -> 3 * opt I / b <= a).
  { intros a b ? ? ?. assert (3 * opt I = a * (3 * opt I / a)) by (field; lra).
    assert (3 * opt I = b * (3 * opt I / b)) by (field; lra). nra. }
  destruct (largest_member (fun q => - radius q) (points I)) as (best & _ & least);
    [intros empty; rewrite empty in listed; exact listed|].
  exists (radius best); split.
  - assert (3 * dist p best <= radius best) by apply Rmax_l.
    assert (large : 3 * opt I / mass p (dist p best) <= radius best) by apply Rmax_r.
    assert (0 < 3 * opt I / mass p (dist p best)) by (apply Rdiv_lt_0_compat; [lra | apply heavy]).
    split; [lra|]. apply swap in large; [|apply heavy | lra].
    apply Rle_ge, (Rle_trans _ _ _ large), mass_monotone; intros; lra.
  - intros a [positive dense].
    set (inside := filter (fun q => if Rle_dec (dist p q) (a / 3) then true else false) (points I)).
    assert (members : forall q, In q inside <-> In q (points I) /\ dist p q <= a / 3).
    { intros q; unfold inside; rewrite filter_In. destruct Rle_dec; intuition discriminate. }
    destruct (largest_member (dist p) inside) as (q & [also near]%members & farthest).
    { intros empty. apply (@in_nil _ p). rewrite <- empty, members, (dist_zero M metric). split; [auto | lra]. }
    specialize (least q also). enough (radius q <= a) by lra. apply Rmax_lub; [lra|].
    apply swap; [exact positive | apply heavy |]. apply (Rle_trans _ _ _ (Rge_le _ _ dense)), mass_monotone.
    intros z ? ?; apply farthest, members; auto.
Qed.

Definition rearranged (sorted : list M) (u : M -> R) (first : nat -> M) : setting M :=
  {| points := sorted; k := k I; norm := norm I; error := error I; opt := opt I;
     ask := ask I; subgradient := subgradient I; upper := u; first_center := first |}.

Lemma rearranged_input sorted u first : Permutation (points I) sorted -> is_input (rearranged sorted u first).
Proof.
  intros same. destruct input as [metric [distinct are_points] some [homogeneous triangle monotone] ? ? ? sub].
  assert (signs : forall x, nonnegative sorted x <-> nonnegative (points I) x).
  { unfold nonnegative; setoid_rewrite same; reflexivity. }
  constructor; simpl; try assumption.
  - setoid_rewrite <- same; auto.
  - constructor; setoid_rewrite signs || setoid_rewrite <- same; assumption.
  - intros x (weights & below & nearly)%signs%sub. repeat split; [apply signs, weights | |].
    + intros y sign%signs. rewrite <- (sum_permutation _ _ _ same); auto.
    + rewrite <- (sum_permutation _ _ _ same); exact nearly.
Qed.
End Preparation.

Lemma marked_are_points {M} (I : setting M) : incl (marked I) (points I).
Proof.
  unfold marked. induction (points I) as [|p earlier rest] using rev_ind; [apply incl_refl|].
  rewrite fold_left_app; simpl. destruct forallb; auto using incl_app_app, incl_appl, incl_refl.
Qed.

Theorem preparation : Statements.preparation.
Proof.
  intros M I input definite. destruct (input_opt I input) as [_ [O optimal]].
  destruct (choice (fun p u => In p (points I) -> is_dense I p u /\ forall a, is_dense I p a -> u <= a))
    as [u least].
  { intros p. destruct (classic (In p (points I))) as [listed | other]; [|exists 0; tauto].
    destruct (least_dense_radius I input definite p listed) as [u ?]; eauto. }
  destruct (choice _ (fun p => distance_to_attained I O p (input_k I input))) as [nearest attained].
  destruct (sorting u (points I)) as (sorted & same & order).
  set (marks := marked (rearranged I sorted u O)).
  exists sorted, u, (fun i => O (nearest (nth i marks (O 0%nat)))).
  split; [intros p; rewrite same; reflexivity|]. constructor.
  - apply (rearranged_input I input), same.
  - simpl; intros p listed. apply least. rewrite same; exact listed.
  - exact order.
  - split; [intros i _; apply optimal, attained|]. intros i q found. change (nth_error marks i = Some q) in found.
    simpl. rewrite (nth_error_nth _ _ _ found), <- (proj2 (attained q)).
    apply (lemma_5_4 M I O q (u q) input optimal), least.
    rewrite same. apply (marked_are_points (rearranged I sorted u O)), (nth_error_In _ _ found).
Qed.
