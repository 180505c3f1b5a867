(* A point of R^n is a sequence, of which only the first n entries count. *)
Definition M := nat -> R.
Fixpoint inner (n : nat) (u v : M) : R :=
  match n with O => 0 | S k => inner k u v + u k * v k end.
Definition distance (n : nat) (a b : M) : R :=
  sqrt (inner n (fun axis => a axis - b axis) (fun axis => a axis - b axis)).

Lemma inner_square n u : 0 <= inner n u u.
Proof. induction n; simpl; nra. Qed.
Lemma distance_euclidean n a b : distance n a b * distance n a b
  = inner n (fun axis => a axis - b axis) (fun axis => a axis - b axis).
Proof. apply sqrt_sqrt, inner_square. Qed.

(* An inner product is a combination of squared distances if it is so on each axis. *)
Fixpoint combination (square : M -> M -> R) (terms : list (R * M * M)) : R :=
  match terms with nil => 0 | cons (c, a, b) rest => c * square a b + combination square rest end.
Lemma expand_inner n u v terms :
  (forall axis, u axis * v axis = combination (fun a b => (a axis - b axis) ^ 2) terms) ->
  inner n u v = combination (fun a b => distance n a b ^ 2) terms.
Proof.
  assert (square : forall k a b, distance k a b ^ 2 = distance k a b * distance k a b) by (intros; ring).
  intros on_axis; induction n as [|n earlier]; cbn [inner]; rewrite ?earlier, ?on_axis; clear - square.
  all: induction terms as [|[[c a] b] rest others]; cbn [combination]; [ring|].
  all: rewrite <- others, !square, !distance_euclidean; cbn [inner]; ring.
Qed.
Lemma expand_distance n a b k terms :
  (forall axis, (a axis - b axis) * (a axis - b axis)
    = combination (fun a b => (a axis - b axis) ^ 2) terms) ->
  distance n a b ^ (2 * k) = combination (fun a b => distance n a b ^ 2) terms ^ k.
Proof.
  intros on_axis; rewrite pow_mult, <- (expand_inner n _ _ terms on_axis), <- distance_euclidean.
  f_equal; ring.
Qed.

Lemma distance_nonnegative n a b : 0 <= distance n a b.
Proof. apply sqrt_pos. Qed.
Lemma distance_zero n a : distance n a a = 0.
Proof. rewrite <- sqrt_0; unfold distance; f_equal; induction n; simpl; nra. Qed.
Lemma distance_symmetric n a b : distance n a b = distance n b a.
Proof. unfold distance; f_equal; induction n; simpl; nra. Qed.
Lemma distance_triangle n a b c : distance n a c <= distance n a b + distance n b c.
Proof.
  (* For all s and t, the vector s(a - b) - t(b - c) has a square that is not negative. *)
  assert (square : forall s t, 0 <= s * (s + t) * distance n a b ^ 2
    + (t * (s + t) * distance n b c ^ 2 + (- s * t * distance n a c ^ 2 + 0))).
  { intros s t; set (u := fun axis => s * (a axis - b axis) - t * (b axis - c axis)).
    apply (le_equal (inner_square n u)).
    apply (expand_inner n u u (cons (s * (s + t), a, b) (cons (t * (s + t), b, c) (cons (- s * t, a, c) nil)))).
    intros axis; unfold u; simpl; ring. }
  generalize (distance_nonnegative n a b) (distance_nonnegative n b c); revert square.
  generalize (distance n a b) (distance n b c) (distance n a c); intros x y z square x_sign y_sign.
  apply Rnot_lt_le; intros long; set (gap := (z - x - y) / 2).
  specialize (square (y + gap) (x + gap)).
  assert (0 < gap) by (unfold gap; lra).
  replace z with (x + y + 2 * gap) in square by (unfold gap; field).
  assert (0 < (x + y + 2 * gap) * gap * (4 * x * y + 3 * gap * (x + y) + 2 * gap * gap)).
  { repeat apply lt_times; nra. }
  nra.
Qed.
