(** Facts about lists, sums, rounding, metrics and scatterings that several sections use. *)

Require Export Lra Lia Psatz Classical.
From Scatter Require Export Definitions.

(** * Lists *)

Lemma pairwise_cons {A} (related : A -> A -> Prop) a l :
  pairwise related (a :: l) <-> (forall b, In b l -> related a b) /\ pairwise related l.
Proof.
  rewrite <- Forall_forall. split.
  - intros all; inversion all; auto.
  - intros [first rest]; constructor; assumption.
Qed.

Lemma pairwise_nil {A} (related : A -> A -> Prop) : pairwise related [].
Proof. constructor. Qed.
#[export] Hint Resolve pairwise_nil : core.

(** The pigeonhole principle: if no two items share a hole, there are at most as many as holes. *)
Lemma pigeonhole {A B} (fits : A -> B -> Prop) items : forall holes,
  (forall a, In a items -> exists b, In b holes /\ fits a b) ->
  pairwise (fun a a' => forall b, fits a b -> ~ fits a' b) items ->
  (length items <= length holes)%nat.
Proof.
  induction items as [|a items fewer]; intros holes housed apart; [simpl; lia|].
  apply pairwise_cons in apart as [alone apart].
  destruct (housed a) as (b & listed & own); [left; reflexivity|].
  apply in_split in listed as (before & after & ->).
  enough (length items <= length (before ++ after))%nat by (rewrite app_length in *; simpl; lia).
  apply fewer; [|exact apart]. intros a' other.
  destruct (housed a') as (b' & listed & own'); [right; exact other|].
  exists b'; split; [|exact own'].
  apply in_elt_inv in listed as [-> | listed]; [|exact listed].
  destruct (alone a' other b own own').
Qed.

(** Some member of a list that is not empty has the largest value. *)
Lemma largest_member {A} (value : A -> R) items : items <> [] ->
  exists a, In a items /\ forall b, In b items -> value b <= value a.
Proof.
  induction items as [|a [|b items] rest]; [congruence | |]; intros _.
  - exists a; split; [left; reflexivity | intros b [<- | []]; lra].
  - destruct rest as (best & listed & largest); [discriminate|].
    destruct (Rle_dec (value a) (value best)); [exists best | exists a]; (split; [simpl in *; tauto|]);
      intros c [<- | other]; try specialize (largest c other); lra.
Qed.

Lemma minimum_spec a l : In (fold_right Rmin a l) (a :: l) /\ forall b, In b l -> fold_right Rmin a l <= b.
Proof.
  induction l as [|c l [listed least]]; simpl in *; [tauto|]. split; [apply Rmin_case; tauto|].
  intros b [<- | later]; [apply Rmin_l | eapply Rle_trans; [apply Rmin_r | auto]].
Qed.

Lemma list_sum_le {A} (f g : A -> nat) items : (forall a, f a <= g a)%nat ->
  (list_sum (map f items) <= list_sum (map g items))%nat.
Proof. intros each. induction items as [|a items rest]; simpl; [|specialize (each a)]; lia. Qed.

Lemma list_sum_lt {A} (f g : A -> nat) items b : In b items -> (forall a, f a <= g a)%nat ->
  (f b < g b)%nat -> (list_sum (map f items) < list_sum (map g items))%nat.
Proof.
  intros (before & after & ->)%in_split each less. rewrite !map_app, !list_sum_app; simpl.
  pose proof (list_sum_le f g before each). pose proof (list_sum_le f g after each). lia.
Qed.

Lemma list_sum_bound {A} (f : A -> nat) items bound : (forall a, f a <= bound)%nat ->
  (list_sum (map f items) <= length items * bound)%nat.
Proof. intros each. induction items as [|a items rest]; simpl; [|specialize (each a)]; lia. Qed.

(** * Rounding up to a power *)

Lemma ceiling_bounds x : x <= IZR (ceiling x) < x + 1.
Proof. unfold ceiling; rewrite minus_IZR; destruct (archimed (- x)); lra. Qed.

Lemma ceiling_least x z : x <= IZR z -> (ceiling x <= z)%Z.
Proof.
  intros above; apply Z.lt_succ_r, lt_IZR; rewrite succ_IZR.
  pose proof (ceiling_bounds x); lra.
Qed.

Lemma ln_positive base : 1 < base -> 0 < ln base.
Proof. intros large; rewrite <- ln_1; apply ln_increasing; lra. Qed.

Lemma ln_monotone a b : 0 < a -> a <= b -> ln a <= ln b.
Proof. intros positive [less | ->]; [left; apply ln_increasing; assumption | lra]. Qed.

Lemma round_up_bounds base r : 1 < base -> 0 < r -> r <= round_up base r < base * r.
Proof.
  intros large positive. unfold round_up; rewrite powerRZ_Rpower by lra.
  assert (exact : Rpower base (ln r / ln base) = r).
  { pose proof (ln_positive base large). unfold Rpower.
    replace (ln r / ln base * ln base) with (ln r) by (field; lra). apply exp_ln, positive. }
  destruct (ceiling_bounds (ln r / ln base)) as [lower upper]. split.
  - rewrite <- exact at 1. apply Rle_Rpower; lra.
  - apply (Rpower_lt base _ _ large) in upper. rewrite Rpower_plus, exact, Rpower_1 in upper; lra.
Qed.

(** The radii from a to base^m * a are rounded to at most m + 1 values. *)
Lemma round_up_values base a m : 1 < base -> 0 < a ->
  exists values, length values = (m + 1)%nat /\
    forall r, a <= r <= base ^ m * a -> In (round_up base r) values.
Proof.
  intros large positive. pose proof (ln_positive base large) as step.
  set (exponent r := ceiling (ln r / ln base)).
  exists (map (fun i => powerRZ base (exponent a + Z.of_nat i)) (seq 0 (m + 1))).
  split; [rewrite map_length; apply seq_length|]. intros r [lower upper].
  assert (divided : forall x y, x <= y -> x / ln base <= y / ln base).
  { intros x y. apply Rmult_le_compat_r, Rlt_le, Rinv_0_lt_compat, step. }
  apply ln_monotone, divided in upper; [|lra]. apply ln_monotone, divided in lower; [|lra].
  rewrite ln_mult, ln_pow in upper by (try apply pow_lt; lra).
  replace ((INR m * ln base + ln a) / ln base) with (INR m + ln a / ln base) in upper by (field; lra).
  pose proof (ceiling_bounds (ln a / ln base)). pose proof (ceiling_bounds (ln r / ln base)).
  assert (exponent a <= exponent r)%Z by (apply ceiling_least; unfold exponent; lra).
  assert (exponent r <= exponent a + Z.of_nat m)%Z.
  { apply ceiling_least. rewrite plus_IZR, <- INR_IZR_INZ. unfold exponent; lra. }
  apply in_map_iff; exists (Z.to_nat (exponent r - exponent a)). split; [|apply in_seq; lia].
  unfold round_up; fold (exponent r). f_equal; lia.
Qed.

(** * Metrics *)

Lemma dist_nonnegative {M} : is_metric M -> forall a b : M, 0 <= dist a b.
Proof.
  intros [zero symmetric triangle] a b. specialize (triangle a b a).
  rewrite zero, (symmetric b a) in triangle; lra.
Qed.

(** * Scatterings *)

Section Scatterings.
Context {C P : Type} (near far : C -> P -> Prop).

Lemma scatters_far pairs x p : scatters near far pairs -> In (x, p) pairs -> far x p.
Proof.
  induction pairs as [|[x' p'] later found]; [contradiction|].
  intros (own & _ & rest) [[= <- <-] | listed]; auto.
Qed.

Lemma scatters_app first second : scatters near far (first ++ second) <->
  scatters near far first /\ scatters near far second /\
  forall x p x' p', In (x, p) first -> In (x', p') second -> near x' p.
Proof.
  induction first as [|[x p] first split]; simpl; [tauto|]. rewrite split. split.
  - intros (own & covered & left & right & across). repeat split; eauto using in_or_app.
    intros y q x' p' [[= <- <-] | listed]; eauto using in_or_app.
  - intros ((own & covered & left) & right & across). repeat split; eauto.
    intros x' p' [listed | listed]%in_app_or; eauto.
Qed.

Lemma scatters_filter keep pairs : scatters near far pairs -> scatters near far (filter keep pairs).
Proof.
  induction pairs as [|[x p] later fewer]; [trivial|]. intros (own & covered & rest). simpl.
  destruct (keep (x, p)); simpl; repeat split; auto. intros x' p' [listed _]%filter_In; eauto.
Qed.

(** Each point separates its own center from all later ones. *)
Lemma scatters_separated pairs : scatters near far pairs ->
  pairwise (fun x y => exists p, far x p /\ near y p) (map fst pairs).
Proof.
  induction pairs as [|[x p] later rest]; [simpl; auto|]. intros (own & covered & tail).
  apply pairwise_cons; split; auto. intros y ([x' p'] & <- & listed)%in_map_iff; eauto.
Qed.

Lemma scatters_distinct pairs : (forall x p, far x p -> ~ near x p) -> scatters near far pairs ->
  NoDup (map fst pairs).
Proof.
  intros exclusive separated%scatters_separated.
  induction (map fst pairs) as [|x others rest]; constructor; apply pairwise_cons in separated as [first later].
  - intros (p & is_far & is_near)%first. exact (exclusive x p is_far is_near).
  - auto.
Qed.

(** A map carries a scattering along if it keeps near and far among the scattering's own members. *)
Lemma scatters_map {C' P'} (near' far' : C' -> P' -> Prop) f g pairs :
  (forall x p, In (x, p) pairs -> far x p -> far' (f x) (g p)) ->
  (forall x p x' p', In (x, p) pairs -> In (x', p') pairs -> near x' p -> near' (f x') (g p)) ->
  scatters near far pairs -> scatters near' far' (map (fun xp => (f (fst xp), g (snd xp))) pairs).
Proof.
  induction pairs as [|[x p] later rest]; [trivial|]. simpl.
  intros keeps_far keeps_near (own & covered & tail). repeat split; [auto | | eauto 7].
  intros ? ? ([x' p'] & [= <- <-] & listed)%in_map_iff; eauto 6.
Qed.
End Scatterings.

Lemma pairwise_weaken {A} (strong weak : A -> A -> Prop) l :
  (forall a b, In a l -> In b l -> strong a b -> weak a b) -> pairwise strong l -> pairwise weak l.
Proof.
  induction l as [|a l rest]; [auto|]. rewrite !pairwise_cons. simpl. intros implies [first others]; auto 7.
Qed.

(** * Counting triples *)

Lemma count_between_cons {M} a b (t : triple M) triples :
  (a <= snd (snd t) <= b /\ count_between a b (t :: triples) = S (count_between a b triples)) \/
  (~ a <= snd (snd t) <= b /\ count_between a b (t :: triples) = count_between a b triples).
Proof.
  unfold count_between; simpl. repeat destruct Rle_dec; [left | right | right]; split; auto; lra.
Qed.

Lemma count_between_app {M} a b (first second : list (triple M)) :
  count_between a b (first ++ second) = (count_between a b first + count_between a b second)%nat.
Proof. unfold count_between; rewrite filter_app; apply app_length. Qed.

Lemma continues_app {M} (C : oracle M) eps first : forall Q second,
  continues C eps Q (first ++ second) <->
  continues C eps Q first /\ continues C eps (Q ++ map snd first) second.
Proof.
  induction first as [|t first split]; intros Q second; simpl.
  - rewrite app_nil_r; tauto.
  - rewrite split, <- app_assoc; simpl; tauto.
Qed.
