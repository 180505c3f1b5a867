(** The distance of an inner product space is a metric, by the inequality of Cauchy and Schwarz.
    A strongly convex function grows quadratically away from its minimum. *)

From Scatter Require Import Basics.

Section InnerProducts.
Context {V : inner_product_space}.
Local Notation E := (euclidean V).

Definition minus (u v : V) : V := plus V u (times V (-1) v).
Definition mix (t : R) (u v : V) : V := plus V (times V (1 - t) u) (times V t v).

Lemma dot_plus_right u v w : dot V w (plus V u v) = dot V w u + dot V w v.
Proof. rewrite !(dot_symmetric V w); apply dot_plus. Qed.

Lemma dot_times_right a u v : dot V v (times V a u) = a * dot V v u.
Proof. rewrite !(dot_symmetric V v); apply dot_times. Qed.

Ltac expand := unfold mix, minus; repeat rewrite ?dot_plus, ?dot_times, ?dot_plus_right, ?dot_times_right.

Lemma dist_squared (u v : V) : @dist E u v ^ 2 = dot V u u - 2 * dot V u v + dot V v v.
Proof.
  cbn [dist euclidean]. rewrite pow2_sqrt by apply dot_square. expand. rewrite (dot_symmetric V v u); ring.
Qed.

Lemma cauchy_schwarz u v : dot V u v <= sqrt (dot V u u) * sqrt (dot V v v).
Proof.
  assert (quadratic : forall a b, 0 <= a * a * dot V u u - 2 * a * b * dot V u v + b * b * dot V v v).
  { intros a b. generalize (dot_square V (plus V (times V a u) (times V (- b) v))).
    expand. rewrite (dot_symmetric V v u); lra. }
  pose proof (dot_square V u) as first. pose proof (dot_square V v) as second.
  destruct (Rle_lt_dec (dot V u v) 0) as [negative | positive].
  { pose proof (Rmult_le_pos _ _ (sqrt_pos (dot V u u)) (sqrt_pos (dot V v v))); lra. }
  rewrite <- sqrt_mult, <- (sqrt_square (dot V u v)) by lra. apply sqrt_le_1_alt.
  destruct second as [long | null].
  - specialize (quadratic (dot V v v) (dot V u v)). apply Rmult_le_reg_l with (dot V v v); lra.
  - specialize (quadratic (dot V u v) (dot V u u + 1)). rewrite <- null in *.
    assert (0 < dot V u v * dot V u v) by nra. nra.
Qed.

Lemma dot_lipschitz (u v w : V) : dot V u w - dot V v w <= @dist E u v * sqrt (dot V w w).
Proof. eapply Rle_trans; [|apply (cauchy_schwarz (minus u v) w)]. expand; lra. Qed.

Lemma euclidean_is_metric : is_metric E.
Proof.
  assert (positive : forall u v, 0 <= @dist E u v) by (intros; apply sqrt_pos). split.
  - intros a. pose proof (dist_squared a a). nra.
  - intros a b. apply Rsqr_inj; auto. rewrite !Rsqr_pow2, !dist_squared, (dot_symmetric V b a); ring.
  - intros a b c. apply Rsqr_incr_0_var; [|apply Rplus_le_le_0_compat; auto]. rewrite !Rsqr_pow2.
    assert (angle : dot V (minus a b) (minus b c) <= dist a b * dist b c) by apply cauchy_schwarz.
    revert angle. generalize (dist_squared a b) (dist_squared b c) (dist_squared a c). expand. lra.
Qed.

(** The functions d(x,p)^2 - r^2, with any constant in place of -r^2. *)
Definition is_power (f : V -> R) : Prop := exists p b, forall x, f x = dot V x x - 2 * dot V x p + b.

Lemma power_between f g s : is_power f -> is_power g -> is_power (fun x => g x + s * (f x - g x)).
Proof.
  intros (p & a & first) (q & b & second). exists (mix s q p), (b + s * (a - b)).
  intros x. rewrite first, second. expand; ring.
Qed.

(** The difference of two powers is affine. *)
Lemma power_difference f g : is_power f -> is_power g ->
  exists L, 0 <= L /\ forall x y, (f x - g x) - (f y - g y) <= L * @dist E x y.
Proof.
  intros (p & a & first) (q & b & second). set (w := times V 2 (minus q p)).
  exists (sqrt (dot V w w)). split; [apply sqrt_pos|]. intros x y.
  rewrite (Rmult_comm (sqrt _)). eapply Rle_trans; [|apply dot_lipschitz].
  rewrite !first, !second. unfold w; expand; lra.
Qed.

Definition is_strongly_convex (f : V -> R) : Prop := forall t u v, 0 <= t <= 1 ->
  f (mix t u v) <= (1 - t) * f u + t * f v - t * (1 - t) * @dist E u v ^ 2.

Lemma power_strongly_convex f : is_power f -> is_strongly_convex f.
Proof.
  intros (p & b & value) t u v _. rewrite !value, dist_squared. expand. rewrite (dot_symmetric V v u); lra.
Qed.

Lemma quadratic_growth f c : is_strongly_convex f -> (forall x, f c <= f x) ->
  forall x, f c + @dist E c x ^ 2 <= f x.
Proof.
  intros convex least x. apply Rnot_lt_le; intros below. pose proof (least x) as above.
  specialize (fun t => convex t c x). set (D := @dist E c x ^ 2) in *.
  set (t := (f c + D - f x) / (2 * D)).
  assert (step : t * D = (f c + D - f x) / 2) by (unfold t; field; lra).
  assert (0 < D) by lra. assert (small : 0 < t <= 1) by (split; nra).
  specialize (convex t ltac:(lra)). specialize (least (mix t c x)).
  assert (0 < t * (f c + D - f x - t * D)) by (apply Rmult_lt_0_compat; lra). lra.
Qed.
End InnerProducts.
