(** Sums, monotone norms (Fact 3.1), and the distance from a point to a solution. *)

From Scatter Require Import Basics Statements.

(** * Sums *)

Section Sums.
Context {A : Type}.
Implicit Types (f g : A -> R) (items : list A).

Lemma sum_le f g items : (forall a, In a items -> f a <= g a) -> sum f items <= sum g items.
Proof.
  induction items as [|a items rest]; simpl; intros each; [lra|].
  apply Rplus_le_compat; auto.
Qed.

Lemma sum_ext f g items : (forall a, In a items -> f a = g a) -> sum f items = sum g items.
Proof. intros each; apply Rle_antisym; apply sum_le; intros a listed; rewrite each; auto with real. Qed.

Lemma sum_constant c items : sum (fun _ => c) items = INR (length items) * c.
Proof. induction items as [|a items rest]; [simpl; ring|]. cbn [length]; rewrite S_INR; simpl; lra. Qed.

Lemma sum_nonnegative f items : (forall a, In a items -> 0 <= f a) -> 0 <= sum f items.
Proof. intros each%sum_le. rewrite sum_constant in each; lra. Qed.

Lemma sum_times c f items : sum (fun a => c * f a) items = c * sum f items.
Proof. induction items; simpl; lra. Qed.

Lemma sum_plus f g items : sum (fun a => f a + g a) items = sum f items + sum g items.
Proof. induction items; simpl; lra. Qed.

Lemma sum_filter f keep items : sum f (filter keep items) = sum (fun a => if keep a then f a else 0) items.
Proof. induction items as [|a items rest]; simpl; [|destruct (keep a); simpl]; lra. Qed.

(** A sum of terms that are not negative is at least each of them. *)
Lemma sum_term f items a : (forall b, In b items -> 0 <= f b) -> In a items -> f a <= sum f items.
Proof.
  induction items as [|b items rest]; simpl; intros each; [contradiction|]. intros [-> | listed].
  - assert (0 <= sum f items) by (apply sum_nonnegative; auto). lra.
  - assert (0 <= f b) by auto. assert (f a <= sum f items) by auto. lra.
Qed.
End Sums.

Lemma sum_swap {A B} (f : A -> B -> R) rows columns :
  sum (fun a => sum (f a) columns) rows = sum (fun b => sum (fun a => f a b) rows) columns.
Proof.
  induction rows as [|a rows rest]; simpl; [rewrite sum_constant; ring|].
  rewrite sum_plus, rest; reflexivity.
Qed.

(** * Norms *)

Theorem fact_3_1 : Statements.fact_3_1.
Proof.
  intros A points f x y t [homogeneous triangle _] x_sign y_sign share.
  rewrite <- !homogeneous by (assumption || lra).
  apply triangle; intros p listed; [specialize (x_sign p listed) | specialize (y_sign p listed)]; nra.
Qed.

Lemma norm_nonnegative {A} (points : list A) f x :
  is_monotone_norm points f -> nonnegative points x -> 0 <= f x.
Proof.
  intros [homogeneous _ monotone] sign. rewrite <- (Rmult_0_l (f x)), <- homogeneous by (assumption || lra).
  apply monotone; intros p listed; specialize (sign p listed); lra.
Qed.

(** * The distance to a solution *)

Section Distances.
Context {M : space} (I : setting M).

Lemma distance_to_le X p i : (i < k I)%nat -> distance_to I X p <= dist p (X i).
Proof.
  intros small. apply minimum_spec, (in_map (fun i => dist p (X i))), in_seq; lia.
Qed.

Lemma distance_to_attained X p : (1 <= k I)%nat ->
  exists i, (i < k I)%nat /\ distance_to I X p = dist p (X i).
Proof.
  intros some. destruct (minimum_spec (dist p (X 0%nat)) (map (fun i => dist p (X i)) (seq 0 (k I))))
    as [[first | (i & same & small%in_seq)%in_map_iff] _]; [exists 0%nat | exists i]; split; auto; lia.
Qed.

Lemma distance_to_nonnegative X p : is_input I -> 0 <= distance_to I X p.
Proof.
  intros input. destruct (distance_to_attained X p (input_k I input)) as (i & _ & ->).
  apply dist_nonnegative, (input_metric I input).
Qed.

Lemma distance_to_triangle X p q : is_input I -> distance_to I X p <= dist p q + distance_to I X q.
Proof.
  intros input. destruct (distance_to_attained X q (input_k I input)) as (i & small & ->).
  eapply Rle_trans; [apply distance_to_le, small | apply dist_triangle, (input_metric I input)].
Qed.
End Distances.
