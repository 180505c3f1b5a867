(** Theorem 1.7, by the power center. The least excess never falls, lies between -r^2 and 0, and rises
    by more than (eps r)^2 at each answered triple of the radius r. *)

Require Import ClassicalEpsilon.
From Scatter Require Import Basics Statements InnerProducts PowerCenterExists AnsweredGames.

Section PowerCenter.
Context {V : inner_product_space}.
Local Notation E := (euclidean V).

Definition power (q : request E) (x : V) : R := @dist E x (fst q) ^ 2 - snd q ^ 2.

Definition excess (Q : list (request E)) (x : V) : R :=
  match Q with [] => 0 | first :: others => largest (fun q => power q x) first others end.

Lemma power_is_power q : is_power (power q).
Proof.
  exists (fst q), (dot V (fst q) (fst q) - snd q ^ 2). intros x. unfold power; rewrite dist_squared; ring.
Qed.

Lemma excess_le Q x value : Q <> [] -> excess Q x <= value <-> power_within Q x value.
Proof.
  destruct Q as [|first others]; [congruence|]. intros _. unfold excess; rewrite largest_le. split.
  - intros all p r. apply (all (p, r)).
  - intros all [p r]. apply all.
Qed.

Lemma within_excess Q x : power_within Q x (excess Q x).
Proof. intros p r listed. apply (excess_le Q x _ (listed_not_nil _ _ listed)); [apply Rle_refl | auto]. Qed.

Lemma power_center_exists : exists C : oracle E, is_power_center C.
Proof.
  destruct (choice (fun Q c => forall x, excess Q c <= excess Q x)) as [best least].
  { intros [|first others]; [exists (origin V); intros; apply Rle_refl|].
    apply (largest_has_minimum first others power power_is_power). }
  exists (fun Q _ => if Rle_dec (excess Q (best Q)) 0 then Some (best Q) else None).
  intros Q eta some. destruct Rle_dec as [feasible | infeasible].
  - split; [apply excess_le; auto|]. intros x value. rewrite <- !excess_le by exact some.
    apply Rle_trans, least.
  - intros x. rewrite <- excess_le by exact some. specialize (least Q x); lra.
Qed.

Context (C : oracle E) (is_power : is_power_center C).

Lemma power_center_is_oracle : is_oracle C.
Proof.
  intros Q eta some valid small. specialize (is_power Q eta some). destruct (C Q eta) as [c|].
  - split; [exact I|]. intros p r listed. destruct (valid p r listed) as [_ positive].
    pose proof (proj1 is_power p r listed). assert (dist c p <= r) by nra. nra.
  - intros x [_ met]. apply (is_power x). intros p r listed. specialize (met p r listed).
    pose proof (dist_nonnegative euclidean_is_metric x p). nra.
Qed.

Lemma answer_grows Q eta c : Q <> [] -> C Q eta = Some c ->
  excess Q c <= 0 /\ forall x, excess Q c + dist c x ^ 2 <= excess Q x.
Proof.
  intros some answer. specialize (is_power Q eta some). rewrite answer in is_power.
  destruct is_power as [feasible least]. split; [apply excess_le; auto|]. apply quadratic_growth.
  - destruct Q as [|first others]; [congruence|]. apply (largest_strongly_convex power), power_is_power.
  - intros x. apply excess_le, (least x), within_excess. exact some.
Qed.

Lemma excess_rises eps Q c c' p r : 0 < eps -> Q <> [] -> C Q (eps / 2) = Some c ->
  refutes eps (c, (p, r)) -> C (Q ++ [(p, r)]) (eps / 2) = Some c' ->
  excess Q c + (eps * r) ^ 2 < excess (Q ++ [(p, r)]) c' <= 0.
Proof.
  intros small some answer (_ & _ & positive & far) next.
  assert (listed : In (p, r) (Q ++ [(p, r)])) by apply in_elt.
  destruct (answer_grows _ _ _ (listed_not_nil _ _ listed) next) as [feasible _]. split; [|exact feasible].
  pose proof (proj2 (answer_grows _ _ _ some answer) c') as growth.
  assert (excess Q c' <= excess (Q ++ [(p, r)]) c').
  { apply excess_le; [exact some|]. intros q s earlier. apply within_excess, in_or_app; auto. }
  assert (near : dist c' p <= r).
  { pose proof (Rle_trans _ _ _ (within_excess _ c' p r listed) feasible) as inside.
    clear - inside positive. nra. }
  pose proof (dist_triangle _ euclidean_is_metric c c' p).
  assert (moved : 0 < eps * r < dist c c') by (split; [apply Rmult_lt_0_compat|]; lra).
  assert ((eps * r) ^ 2 < dist c c' ^ 2) by (clear - moved; nra). lra.
Qed.

Lemma excess_bounds_count eps r triples : 0 < eps -> forall Q c, Q <> [] -> C Q (eps / 2) = Some c ->
  answered C eps Q triples ->
  count_between r r triples = 0%nat \/ excess Q c + INR (count_between r r triples) * (eps * r) ^ 2 < 0.
Proof.
  intros small. induction triples as [|t later rest]; [auto|]. intros Q c some answer (same & refuted & game).
  destruct (first_answer _ _ _ _ game) as [c' next].
  specialize (rest _ c' (listed_not_nil _ _ (in_elt _ _ _)) next game).
  pose proof (count_between_cons r r t later) as count. destruct t as [x [p s]]. cbn [fst snd] in *.
  assert (x = c) as -> by congruence.
  pose proof (excess_rises eps Q c c' p s small some answer refuted next) as rise.
  pose proof (pow2_ge_0 (eps * s)). unfold request in *. destruct count as [[radius ->] | [_ ->]].
  - right. assert (s = r) as -> by lra. rewrite S_INR. destruct rest as [-> | rest]; simpl INR; lra.
  - destruct rest; [auto | right; lra].
Qed.
End PowerCenter.

Lemma power_center_bound V (C : oracle (euclidean V)) eps n usable : is_power_center C ->
  0 < eps < 1 -> 1 / eps ^ 2 <= INR n -> allows_after_any usable C eps (n - 1).
Proof.
  intros is_power [small _] large Q p r triples valid listed game last _.
  assert (whole : answered C eps Q triples) by (apply answered_iff; auto).
  destruct (first_answer _ _ _ _ whole) as [c answer].
  destruct (excess_bounds_count C is_power eps r triples small Q c) as [-> | bound];
    eauto using listed_not_nil, Nat.le_0_l.
  enough (count_between r r triples < n)%nat by lia. apply INR_lt, Rlt_le_trans with (2 := large).
  pose proof (within_excess Q c p r listed). pose proof (pow2_ge_0 (dist c p)).
  destruct (valid p r listed) as [_ positive].
  apply Rmult_lt_reg_r with ((eps * r) ^ 2); [apply pow_lt, Rmult_lt_0_compat; assumption|].
  replace (1 / eps ^ 2 * (eps * r) ^ 2) with (r ^ 2) by (field; lra). lra.
Qed.

Theorem power_center_after_any : Statements.power_center_after_any.
Proof. intros V C eps n is_power small large a; apply power_center_bound; assumption. Qed.

Theorem theorem_1_7 : Statements.theorem_1_7.
Proof.
  intros V. split; [apply euclidean_is_metric|]. destruct (@power_center_exists V) as [C is_power].
  exists C. split; [apply power_center_is_oracle, is_power|]. split; [exact is_power|].
  intros eps n small large.
  assert (0 < n)%nat.
  { apply INR_lt, Rlt_le_trans with (2 := large), Rdiv_lt_0_compat; [lra | apply pow_lt, small]. }
  replace (n + 1)%nat with (2 + (n - 1))%nat by lia. apply after_any_allows, power_center_bound; assumption.
Qed.

(** * The plane *)

Definition plane : inner_product_space.
Proof.
  refine {| vector := R * R; origin := (0, 0); plus u v := (fst u + fst v, snd u + snd v);
            times a u := (a * fst u, a * snd u); dot u v := fst u * fst v + snd u * snd v |};
    intros; simpl; nra.
Defined.

Lemma plane_refutes (x : euclidean plane) : @refutes (euclidean plane) (1 / 2) (x, ((fst x + 2, snd x), 1)).
Proof.
  repeat split; [lra|]. simpl. replace (_ * _ + _ * _) with (2 * 2) by ring. rewrite sqrt_square; lra.
Qed.

Theorem plane_instance : Statements.plane_instance.
Proof.
  exists plane, (1, 0), (0, 1). do 3 (split; [simpl; lra|]). intros C is_power.
  set (p := (0 + 2, 0) : euclidean plane). specialize (is_power [(p, 1)] (1 / 2 / 2) ltac:(discriminate)).
  destruct (C [(p, 1)] (1 / 2 / 2)) as [c|] eqn:answer.
  - exists [((0, 0), (p, 1)); (c, ((fst c + 2, snd c), 1))]. split.
    + exact (conj (plane_refutes (0, 0)) (conj answer (conj (plane_refutes c) I))).
    + unfold count_between; simpl. destruct (Rle_dec 1 1); [reflexivity | lra].
  - destruct (is_power p). intros q r [same | []].
    replace q with p by congruence. replace r with 1 by congruence.
    rewrite (dist_zero _ euclidean_is_metric); lra.
Qed.
