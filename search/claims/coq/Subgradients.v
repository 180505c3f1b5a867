(** Fact 3.3 and Observation 3.4: a monotone norm has a subgradient that is not negative.

    As in the theorem of Hahn and Banach, a linear function below a convex one is extended by one
    coordinate after another. *)

Require Import ClassicalEpsilon.
From Scatter Require Import Basics Statements Norms.

Section Extension.
Context {A : Type}.

Definition unit_vector (a : A) (length : R) (p : A) : R :=
  if excluded_middle_informative (p = a) then length else 0.

Definition is_supported (items : list A) (y : A -> R) : Prop := forall p, ~ In p items -> y p = 0.

Lemma unit_vector_own a length : unit_vector a length a = length.
Proof. unfold unit_vector; destruct excluded_middle_informative; congruence. Qed.

Lemma unit_vector_supported a length items : In a items -> is_supported items (unit_vector a length).
Proof. intros listed p other; unfold unit_vector; destruct excluded_middle_informative; congruence. Qed.

Context (g : (A -> R) -> R).
Hypothesis convex : forall y z t, 0 <= t <= 1 -> g (fun p => t * y p + (1 - t) * z p) <= t * g y + (1 - t) * g z.

Definition is_below (items : list A) (w : A -> R) : Prop :=
  forall y, is_supported items y -> sum (fun p => w p * y p) items <= g y.

Section Step.
Context (a : A) (items : list A) (w : A -> R) (below : is_below items w).
Let room y := g y - sum (fun p => w p * y p) items.

Lemma room_without y : is_supported (a :: items) y -> y a = 0 -> 0 <= room y.
Proof.
  intros supported zero. enough (sum (fun p => w p * y p) items <= g y) by (unfold room; lra).
  apply below; intros p other. destruct (classic (a = p)) as [<- | ?]; [exact zero | apply supported; simpl; tauto].
Qed.

(** A mixture of the two vectors has no entry at a, so each lower bound on the new weight is at most each upper one. *)
Lemma slopes_ordered y z : is_supported (a :: items) y -> is_supported (a :: items) z ->
  y a < 0 -> 0 < z a -> room y / y a <= room z / z a.
Proof.
  intros y_supported z_supported negative positive.
  set (t := z a / (z a - y a)). assert (share : t * (z a - y a) = z a) by (unfold t; field; lra).
  assert (between : 0 < t < 1) by nra.
  assert (mixed : 0 <= room (fun p => t * y p + (1 - t) * z p)).
  { apply room_without; [|lra]. intros p other; rewrite y_supported, z_supported by exact other; ring. }
  assert (rooms : 0 <= t * room y + (1 - t) * room z).
  { unfold room in *. rewrite (sum_ext _ (fun p => t * (w p * y p) + (1 - t) * (w p * z p))) in mixed by (intros; ring).
    rewrite sum_plus, !sum_times in mixed. pose proof (convex y z t). lra. }
  replace (t * room y + (1 - t) * room z) with (t * - y a * (room z / z a - room y / y a)) in rooms
    by (unfold t; field; lra).
  assert (0 < t * - y a) by nra. nra.
Qed.

Lemma new_weight : exists c, forall y, is_supported (a :: items) y -> c * y a <= room y.
Proof.
  set (lower value := exists y, is_supported (a :: items) y /\ y a < 0 /\ value = room y / y a).
  assert (upper : forall z, is_supported (a :: items) z -> 0 < z a -> is_upper_bound lower (room z / z a)).
  { intros z ? ? value (y & ? & ? & ->); apply slopes_ordered; assumption. }
  destruct (completeness lower) as (c & above & least).
  - eexists; apply (upper (unit_vector a 1)); [apply unit_vector_supported, in_eq | rewrite unit_vector_own; lra].
  - eexists; exists (unit_vector a (-1)).
    repeat split; [apply unit_vector_supported, in_eq | rewrite unit_vector_own; lra].
  - exists c; intros y supported. destruct (Rtotal_order (y a) 0) as [negative | [zero | positive]].
    + assert (room y / y a <= c) by (apply above; exists y; auto).
      replace (room y) with (room y / y a * y a) by (field; lra). nra.
    + rewrite zero, Rmult_0_r; apply room_without; assumption.
    + assert (c <= room y / y a) by (apply least, upper; assumption).
      replace (room y) with (room y / y a * y a) by (field; lra). nra.
Qed.
End Step.

Lemma linear_below items : NoDup items -> (forall y, is_supported [] y -> 0 <= g y) -> exists w, is_below items w.
Proof.
  intros distinct at_zero. induction distinct as [|a items new _ [w below]]; [exists (fun _ => 0); exact at_zero|].
  destruct (new_weight a items w below) as [c fits].
  exists (fun p => if excluded_middle_informative (p = a) then c else w p). intros y room%fits; simpl.
  rewrite (sum_ext _ (fun p => w p * y p)) by (intros p listed; destruct excluded_middle_informative; congruence).
  destruct excluded_middle_informative; [lra | congruence].
Qed.
End Extension.

Section Norm.
Context {A : Type} (points : list A) (f : (A -> R) -> R) (is_norm : is_monotone_norm points f).

(** The norm is extended to vectors with negative entries by taking those as 0. *)
Let extended (y : A -> R) := f (fun p => Rmax 0 (y p)).

Lemma extended_at_most y z : nonnegative points z -> (forall p, In p points -> y p <= z p) -> extended y <= f z.
Proof. intros sign less. apply (norm_monotone _ _ is_norm). auto using Rmax_l, Rmax_lub. Qed.

Lemma extended_at_least y z : (forall p, In p points -> 0 <= z p <= y p) -> f z <= extended y.
Proof.
  intros more. apply (norm_monotone _ _ is_norm). intros p between%more. pose proof (Rmax_r 0 (y p)); lra.
Qed.

Lemma subgradient_inequality x : NoDup points -> nonnegative points x -> exists w,
  forall y z, nonnegative points z -> (forall p, In p points -> x p + y p <= z p) ->
    f x + sum (fun p => w p * y p) points <= f z.
Proof.
  intros distinct sign.
  destruct (linear_below (fun y => extended (fun p => x p + y p) - f x)) with (items := points) as [w below].
  - intros y z t share. enough (extended (fun p => x p + (t * y p + (1 - t) * z p)) <=
      t * extended (fun p => x p + y p) + (1 - t) * extended (fun p => x p + z p)) by lra.
    eapply Rle_trans; [|apply (fact_3_1 A points f _ _ t is_norm); [intros p _; apply Rmax_l .. | exact share]].
    apply extended_at_most; intros p _; unfold Rmax; repeat destruct Rle_dec; nra.
  - exact distinct.
  - intros y zero. enough (f x <= extended (fun p => x p + y p)) by lra.
    apply extended_at_least; intros p listed. specialize (sign p listed). rewrite zero by apply in_nil; lra.
  - exists w; intros y z z_sign less.
    set (inside p := if excluded_middle_informative (In p points) then y p else 0).
    assert (same : forall p, In p points -> inside p = y p)
      by (intros p listed; unfold inside; destruct excluded_middle_informative; tauto).
    rewrite (sum_ext _ (fun p => w p * inside p)) by (intros p ->%same; reflexivity).
    assert (extended (fun p => x p + inside p) <= f z)
      by (apply extended_at_most; [exact z_sign | intros p listed; rewrite same; auto]).
    enough (sum (fun p => w p * inside p) points <= extended (fun p => x p + inside p) - f x) by lra.
    apply below; intros p other; unfold inside; destruct excluded_middle_informative; tauto.
Qed.

Lemma exact_subgradient x : NoDup points -> nonnegative points x ->
  exists w, is_approximate_subgradient points f 0 x w.
Proof.
  intros distinct sign. destruct (subgradient_inequality x distinct sign) as [w below]. exists w; repeat split.
  - (* Lowering one entry does not raise the norm. *)
    intros a listed. apply Rnot_lt_le; intros negative.
    assert (f x + sum (fun p => w p * unit_vector a (-1) p) points <= f x).
    { apply below; [exact sign|]. intros p _; unfold unit_vector; destruct excluded_middle_informative; lra. }
    enough (w a * unit_vector a (-1) a <= sum (fun p => w p * unit_vector a (-1) p) points)
      by (rewrite unit_vector_own in *; lra).
    apply (sum_term (fun p => w p * unit_vector a (-1) p)); [|exact listed].
    intros p _; unfold unit_vector; destruct excluded_middle_informative; subst; lra.
  - intros y y_sign. pose proof (norm_triangle _ _ is_norm x y sign y_sign).
    enough (f x + sum (fun p => w p * y p) points <= f (fun p => x p + y p)) by lra.
    apply below; intros p listed; [specialize (sign p listed); specialize (y_sign p listed) |]; lra.
  - assert (shrunk : f x + sum (fun p => w p * - x p) points <= f (fun p => 0 * x p))
      by (apply below; intros p _; lra).
    rewrite (norm_homogeneous _ _ is_norm), (sum_ext _ (fun p => -1 * (w p * x p))), sum_times in shrunk;
      intros; auto; lra.
Qed.
End Norm.

Theorem fact_3_3 : Statements.fact_3_3.
Proof. intros A points f x distinct is_norm; apply exact_subgradient; assumption. Qed.

Theorem observation_3_4 : Statements.observation_3_4.
Proof.
  intros A points f x distinct is_norm sign. split; [intros y w (_ & below & _); auto|].
  destruct (fact_3_3 A points f x distinct is_norm sign) as [w exact]. exists w; split; [exact exact|].
  destruct exact as (_ & below & attained). specialize (below x sign); lra.
Qed.
