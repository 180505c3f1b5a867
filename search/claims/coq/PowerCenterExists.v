(** The largest of finitely many powers has a minimum, in any inner product space, complete or not.

    The proof is by induction on their number. Let F be the largest of the others, and g a new power.
    For s >= 0, the function g + s (F - g) is the largest of fewer powers, and so has a minimum c(s).
    The value of F - g at c(s) is Lipschitz in s. So either c(0) or c(1) minimises max(g, F), or
    F = g at some c(s) between them, and then this point does. *)

Require Import ClassicalEpsilon.
From Scatter Require Import Basics InnerProducts.

Definition largest {A} (h : A -> R) (first : A) (others : list A) : R :=
  fold_right (fun a rest => Rmax (h a) rest) (h first) others.

Lemma largest_le {A} (h : A -> R) first others v :
  largest h first others <= v <-> forall a, In a (first :: others) -> h a <= v.
Proof.
  rewrite <- Forall_forall, Forall_cons_iff. induction others as [|a others rest]; simpl.
  - intuition constructor.
  - rewrite Forall_cons_iff. set (top := largest h first others) in *.
    enough (Rmax (h a) top <= v <-> h a <= v /\ top <= v) by tauto. unfold Rmax; destruct Rle_dec; lra.
Qed.

Lemma largest_ge {A} (h : A -> R) first others a : In a (first :: others) -> h a <= largest h first others.
Proof. apply largest_le, Rle_refl. Qed.

Lemma largest_affine {A} (h : A -> R) b s first others : 0 <= s ->
  largest (fun a => b + s * (h a - b)) first others = b + s * (largest h first others - b).
Proof.
  intros positive. induction others as [|a others rest]; simpl; [reflexivity|].
  rewrite rest. unfold Rmax; repeat destruct Rle_dec; nra.
Qed.

Lemma lipschitz_continuous h L : 0 <= L -> (forall s t, h s - h t <= L * Rabs (s - t)) -> continuity h.
Proof.
  intros positive bound t eps small. exists (eps / (L + 1)). split; [apply Rdiv_lt_0_compat; lra|].
  intros s [_ near]. simpl in *; unfold R_dist in *.
  apply (Rmult_lt_compat_l (L + 1)) in near; [|lra].
  replace ((L + 1) * (eps / (L + 1))) with eps in near by (field; lra).
  pose proof (bound s t) as up. pose proof (bound t s) as down. rewrite Rabs_minus_sym in down.
  pose proof (Rabs_pos (s - t)). apply Rabs_def1; lra.
Qed.

Section Existence.
Context {V : inner_product_space}.
Local Notation E := (euclidean V).

Lemma largest_strongly_convex {A} (f : A -> V -> R) first others : (forall a, is_power (f a)) ->
  is_strongly_convex (fun x => largest (fun a => f a x) first others).
Proof.
  intros powers t u v between. apply largest_le; intros a listed.
  eapply Rle_trans; [apply power_strongly_convex; auto|].
  apply Rplus_le_compat_r, Rplus_le_compat; (apply Rmult_le_compat_l; [lra|]);
    apply (largest_ge (fun a => f a _)), listed.
Qed.

Lemma largest_lipschitz {A} (f : A -> V -> R) g first others : (forall a, is_power (f a)) -> is_power g ->
  let gap x := largest (fun a => f a x) first others - g x in
  exists L, 0 <= L /\ forall x y, gap x - gap y <= L * @dist E x y.
Proof.
  intros powers power. induction others as [|a others (L & positive & rest)].
  - apply (power_difference (f first) g); auto.
  - destruct (power_difference (f a) g) as (L' & positive' & own); auto.
    exists (L + L'). split; [lra|]. intros x y. specialize (rest x y). specialize (own x y).
    pose proof (dist_nonnegative euclidean_is_metric x y) as apart.
    pose proof (Rmult_le_pos _ _ positive apart). pose proof (Rmult_le_pos _ _ positive' apart).
    unfold largest in *; cbn [fold_right] in *. unfold Rmax at 1 3; repeat destruct Rle_dec; lra.
Qed.

(** The absolute value of s only serves to define the path of minima on the whole line. *)
Lemma minima_continuous (g gap : V -> R) (c : R -> V) L : 0 <= L ->
  (forall x y, gap x - gap y <= L * @dist E x y) ->
  (forall s x, g (c s) + Rabs s * gap (c s) + @dist E (c s) x ^ 2 <= g x + Rabs s * gap x) ->
  continuity (fun s => gap (c s)).
Proof.
  intros positive lipschitz growth. apply (lipschitz_continuous _ (L * L)); [nra|]. intros s t.
  pose proof (growth s (c t)) as forth. pose proof (growth t (c s)) as back.
  rewrite (dist_symmetric _ euclidean_is_metric (c t)) in back. specialize (lipschitz (c s) (c t)).
  pose proof (Rabs_triang_inv t s) as close. rewrite (Rabs_minus_sym t s) in close.
  pose proof (Rabs_pos (s - t)) as apart. set (d := @dist E (c s) (c t)) in *.
  destruct (Rle_lt_dec (gap (c s) - gap (c t)) 0) as [falls | rises].
  { assert (0 <= L * L) by nra. nra. }
  assert (0 < d) by nra.
  assert (d * d <= Rabs (s - t) * (gap (c s) - gap (c t))) by nra.
  assert (d * d <= Rabs (s - t) * (L * d)) by nra.
  assert (d <= Rabs (s - t) * L) by (apply Rmult_le_reg_r with d; lra). nra.
Qed.

Lemma minimum_of_two (g F : V -> R) (c : R -> V) : continuity (fun s => F (c s) - g (c s)) ->
  (forall s x, 0 <= s -> g (c s) + s * (F (c s) - g (c s)) <= g x + s * (F x - g x)) ->
  exists best, forall x, Rmax (g best) (F best) <= Rmax (g x) (F x).
Proof.
  intros continuous least.
  assert (exists s, 0 <= s <= 1 /\ Rmax (g (c s)) (F (c s)) <= g (c s) + s * (F (c s) - g (c s)))
    as (s & between & tight).
  { destruct (Rle_lt_dec (F (c 0)) (g (c 0))); [exists 0; split; [|apply Rmax_lub]; lra|].
    destruct (Rle_lt_dec (g (c 1)) (F (c 1))); [exists 1; split; [|apply Rmax_lub]; lra|].
    destruct (IVT_cor _ 0 1 continuous) as (s & between & equal); [lra | nra |].
    exists s. rewrite equal. split; [|apply Rmax_lub]; lra. }
  exists (c s). intros x. eapply Rle_trans; [exact tight|]. eapply Rle_trans; [apply (least s x); lra|].
  unfold Rmax; destruct Rle_dec; nra.
Qed.

Lemma largest_has_minimum {A} (first : A) others : forall f : A -> V -> R, (forall a, is_power (f a)) ->
  exists c, forall x, largest (fun a => f a c) first others <= largest (fun a => f a x) first others.
Proof.
  induction others as [|new others fewer]; intros f powers.
  - destruct (powers first) as (p & b & value). exists p. intros x; simpl. rewrite !value.
    pose proof (dist_squared x p). pose proof (pow2_ge_0 (@dist E x p)). lra.
  - set (g := f new). set (F x := largest (fun a => f a x) first others).
    destruct (choice (fun s c => forall x,
      g c + Rabs s * (F c - g c) + @dist E c x ^ 2 <= g x + Rabs s * (F x - g x))) as [c growth].
    { intros s. set (mixed a x := g x + Rabs s * (f a x - g x)).
      assert (still : forall a, is_power (mixed a)) by (intros a; apply power_between; apply powers).
      destruct (fewer mixed still) as [c least]. exists c. intros x.
      unfold F; rewrite <- !largest_affine by apply Rabs_pos.
      exact (quadratic_growth _ c (largest_strongly_convex mixed first others still) least x). }
    destruct (largest_lipschitz f g first others powers (powers new)) as (L & positive & lipschitz).
    apply (minimum_of_two g F c).
    + exact (minima_continuous g (fun x => F x - g x) c L positive lipschitz growth).
    + intros s x sign. specialize (growth s x). rewrite Rabs_pos_eq in growth by exact sign.
      pose proof (pow2_ge_0 (@dist E (c s) x)). lra.
Qed.
End Existence.
