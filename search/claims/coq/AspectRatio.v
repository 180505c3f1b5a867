(** Algorithm 2: Lemmas 6.15 and 6.16, and the repaired Lemmas 6.17 and 6.13.

    At an answered triple of the radius r, the scale rho lies between eps r / 6 and 2r. While the scale
    stays the same, the requests that are passed on form a game against the inner oracle. When it
    changes, it falls at least by half. *)

From Scatter Require Import Basics Statements AnsweredGames.

Theorem lemma_6_15 : Statements.lemma_6_15.
Proof.
  intros M eta p p' o x r r' metric small ratio near near' met.
  pose proof (dist_triangle M metric x p p'). pose proof (dist_triangle M metric p o p') as through.
  rewrite (dist_symmetric M metric p o) in through. pose proof (dist_nonnegative metric o p).
  assert (eta * r <= r) by nra. lra.
Qed.

Lemma round_up_same_or_half a b : 0 < a -> a <= b ->
  round_up 2 a = round_up 2 b \/ 2 * round_up 2 a <= round_up 2 b.
Proof.
  intros positive ordered. unfold round_up.
  assert (exponents : (ceiling (ln a / ln 2) <= ceiling (ln b / ln 2))%Z).
  { apply ceiling_least. eapply Rle_trans; [|apply ceiling_bounds]. apply Rmult_le_compat_r.
    - apply Rlt_le, Rinv_0_lt_compat, ln_positive; lra.
    - apply ln_monotone; assumption. }
  apply Z.lt_eq_cases in exponents as [less | ->]; [right | auto].
  rewrite !powerRZ_Rpower by lra. rewrite <- (Rpower_1 2) at 1 by lra. rewrite <- Rpower_plus, <- plus_IZR.
  apply Rle_Rpower; [lra | apply IZR_le; lia].
Qed.

Section Algorithm2.
Context {M : space} (C : oracle M) (metric : is_metric M) (inner : is_oracle C).
Implicit Types (Q : list (request M)) (t : triple M) (triples : list (triple M)).

Definition smallest Q : R := fold_right Rmin (hd 1 (map snd Q)) (map snd Q).
Definition scale Q : R := round_up 2 (smallest Q).
Definition passed eta Q : list (request M) :=
  filter (fun q : request M => if Rle_dec (eta / 3 * snd q) (scale Q) then true else false) Q.

Lemma smallest_le Q p r : In (p, r) Q -> smallest Q <= r.
Proof. intros listed. apply minimum_spec, (in_map snd _ _ listed). Qed.

Lemma smallest_listed Q : Q <> [] -> exists p, In (p, smallest Q) Q.
Proof.
  intros some. assert (listed : In (smallest Q) (map snd Q)).
  { destruct (proj1 (minimum_spec (hd 1 (map snd Q)) (map snd Q))) as [first | later]; [|exact later].
    destruct Q; [congruence | left; exact first]. }
  apply in_map_iff in listed as ([p r] & <- & listed). exists p; exact listed.
Qed.

Lemma scale_bounds Q : Q <> [] -> proper Q -> smallest Q <= scale Q < 2 * smallest Q.
Proof.
  intros [p listed]%smallest_listed valid. apply round_up_bounds; [lra | apply (valid p), listed].
Qed.

Lemma in_passed eta Q p r : In (p, r) (passed eta Q) <-> In (p, r) Q /\ eta / 3 * r <= scale Q.
Proof. unfold passed; rewrite filter_In; simpl. destruct Rle_dec; intuition congruence. Qed.

Lemma passed_proper eta Q : proper Q -> proper (passed eta Q).
Proof. intros valid p r [listed _]%in_passed; auto. Qed.

Lemma algorithm_2_cases Q eta :
  match algorithm_2 C Q eta with
  | Some x => C (passed eta Q) eta = Some x /\ forall p r, In (p, r) Q -> dist x p <= (1 + eta) * r
  | None => forall x, C (passed eta Q) eta = Some x -> ~ forall p r, In (p, r) Q -> dist x p <= (1 + eta) * r
  end.
Proof.
  unfold algorithm_2; cbv zeta. change (filter _ Q) with (passed eta Q).
  destruct (C (passed eta Q) eta) as [x|]; [|discriminate]. destruct forallb eqn:check.
  - split; [reflexivity|]. intros p r listed. rewrite forallb_forall in check.
    specialize (check _ listed). simpl in check. destruct Rle_dec; congruence.
  - intros ? [= <-] met. apply Bool.not_true_iff_false in check. apply check, forallb_forall.
    intros [p r] listed%met. simpl. destruct Rle_dec; tauto.
Qed.

Lemma algorithm_2_answer Q eta x : algorithm_2 C Q eta = Some x ->
  C (passed eta Q) eta = Some x /\ forall p r, In (p, r) Q -> dist x p <= (1 + eta) * r.
Proof. intros answer. pose proof (algorithm_2_cases Q eta) as cases. rewrite answer in cases; exact cases. Qed.

Lemma algorithm_2_is_oracle : is_oracle (algorithm_2 C).
Proof.
  intros Q eta some valid small. destruct (smallest_listed Q some) as [q least].
  pose proof (scale_bounds Q some valid) as bounds.
  assert (kept : In (q, smallest Q) (passed eta Q)) by (apply in_passed; split; [exact least | nra]).
  specialize (inner _ eta (listed_not_nil _ _ kept) (passed_proper eta Q valid) small).
  pose proof (algorithm_2_cases Q eta) as cases. destruct (algorithm_2 C Q eta) as [x|].
  - destruct cases as [answer met]. rewrite answer in inner. split; [apply inner | exact met].
  - intros o [is_a_center exact]. destruct (C (passed eta Q) eta) as [x|].
    + apply (cases x eq_refl). intros p r listed. destruct inner as [_ met].
      destruct (Rle_dec (eta / 3 * r) (scale Q)); [apply met, in_passed; auto|].
      pose proof (exact _ _ least). pose proof (exact _ _ listed).
      apply (lemma_6_15 M eta q p o x (smallest Q)); auto; lra.
    + apply (inner o). split; [exact is_a_center|]. intros p r [listed _]%in_passed; auto.
Qed.

(** * The triples of one radius r, after a first request of that radius *)

Context (eps r : R) (small : 0 < eps < 1).
Local Notation game := (answered (algorithm_2 C) eps).
Local Notation count := (count_between r r).

Definition has_radius Q : Prop := proper Q /\ exists p, In (p, r) Q.

Lemma has_radius_extended Q t : has_radius Q -> refutes eps t -> has_radius (Q ++ [snd t]).
Proof. intros [valid [p listed]] refuted. split; eauto using proper_extended, in_or_app. Qed.

Lemma scale_step Q t : has_radius Q -> refutes eps t ->
  scale (Q ++ [snd t]) = scale Q \/ ~ r <= snd (snd t) <= r /\ 2 * scale (Q ++ [snd t]) <= scale Q.
Proof.
  intros [valid [p listed]] refuted. destruct (smallest_listed Q (listed_not_nil _ _ listed)) as [q old].
  destruct (smallest_listed (Q ++ [snd t]) (listed_not_nil _ _ (in_elt _ _ _))) as [q' new].
  assert (falls : smallest (Q ++ [snd t]) <= smallest Q) by (apply (smallest_le _ q), in_or_app; auto).
  destruct (proper_extended eps Q t valid refuted _ _ new) as [_ positive].
  destruct (round_up_same_or_half _ _ positive falls) as [same | half]; [left; exact same|].
  destruct (classic (r <= snd (snd t) <= r)) as [radius | other]; [left | right; auto].
  unfold scale; f_equal. apply Rle_antisym; [exact falls|].
  apply in_app_or in new as [earlier | [last | []]]; [exact (smallest_le _ _ _ earlier)|].
  apply (f_equal snd) in last. cbn [snd] in last. pose proof (smallest_le _ _ _ listed). lra.
Qed.

(** Two successive answers are both near the point of the smallest request. *)
Lemma scale_is_large Q t later : has_radius Q -> game Q (t :: later) -> r <= snd (snd t) <= r ->
  eps / 6 * r <= scale Q.
Proof.
  intros [valid [p0 some%listed_not_nil]] (answer & refuted & [x' next]%first_answer) radius.
  destruct t as [x [p s]]; cbn [fst snd] in *. assert (s = r) as -> by lra.
  destruct refuted as (_ & _ & positive & far). destruct (smallest_listed Q some) as [q least].
  apply algorithm_2_answer in answer as [_ met]. apply algorithm_2_answer in next as [_ met'].
  specialize (met _ _ least). pose proof (met' p r (in_elt _ _ _)).
  specialize (met' q _ (in_or_app _ _ _ (or_introl least))).
  pose proof (dist_triangle M metric x q p). pose proof (dist_triangle M metric q x' p) as through.
  rewrite (dist_symmetric M metric q x') in through. destruct (scale_bounds Q some valid) as [lower upper].
  assert (eps * smallest Q <= smallest Q) by (clear - small lower upper; nra). lra.
Qed.

Lemma none_at_small_scale triples : forall Q, has_radius Q -> game Q triples -> scale Q < eps / 6 * r ->
  count triples = 0%nat.
Proof.
  induction triples as [|t later rest]; [reflexivity|]. intros Q started whole low.
  destruct (count_between_cons r r t later) as [[radius _] | [_ ->]].
  - pose proof (scale_is_large Q t later started whole radius). lra.
  - destruct whole as (_ & refuted & whole). apply (rest _ (has_radius_extended Q t started refuted) whole).
    assert (0 < eps / 6 * r) by (destruct started as [valid [p [_ positive]%valid]]; nra).
    destruct (scale_step Q t started refuted); lra.
Qed.

(** The radii that are passed on at one scale lie within the ratio 12/eps. *)
Definition fits_scale (rho : R) (q : request M) : Prop := eps / 12 * (6 / eps * rho) <= snd q <= 6 / eps * rho.

Lemma passed_fits Q q : proper Q -> In q (passed (eps / 2) Q) -> fits_scale (scale Q) q.
Proof.
  destruct q as [p s]. intros valid [listed small_enough]%in_passed.
  pose proof (scale_bounds Q (listed_not_nil _ _ listed) valid). pose proof (smallest_le Q p s listed).
  assert (scaled : eps * (6 / eps * scale Q) = 6 * scale Q) by (field; lra).
  unfold fits_scale; cbn [snd]. split; [lra | apply Rmult_le_reg_l with eps; lra].
Qed.

(** Until the scale falls, the triples that are passed on are a game against the inner oracle. *)
Lemma one_scale bound triples : forall Q, has_radius Q -> game Q triples ->
  (forall Q' later, has_radius Q' -> game Q' later -> 2 * scale Q' <= scale Q -> (count later <= bound)%nat) ->
  exists kept, answered C eps (passed (eps / 2) Q) kept /\ Forall (fits_scale (scale Q)) (map snd kept) /\
    (count triples <= count kept + bound)%nat.
Proof.
  assert (stop : forall Q triples, game Q triples -> answered C eps (passed (eps / 2) Q) []).
  { intros Q any [x [answer _]%algorithm_2_answer]%first_answer. simpl. rewrite answer; discriminate. }
  induction triples as [|t later rest]; intros Q started whole lower.
  { exists []. split; [eauto | split; [constructor | apply Nat.le_0_l]]. }
  pose proof whole as ([answer _]%algorithm_2_answer & refuted & tail).
  pose proof (has_radius_extended Q t started refuted) as still.
  pose proof (count_between_cons r r t later) as counted.
  destruct (scale_step Q t started refuted) as [same | [other half]].
  - destruct (rest _ still tail) as (kept & inner_game & fitting & fewer); [rewrite same; exact lower|].
    rewrite same in fitting.
    unfold passed in inner_game. rewrite same, filter_app in inner_game. cbn [filter] in inner_game.
    destruct (Rle_dec (eps / 2 / 3 * snd (snd t)) (scale Q)) as [is_passed | is_dropped].
    + exists (t :: kept). split; [exact (conj answer (conj refuted inner_game))|]. split.
      { constructor; [|exact fitting]. rewrite <- same. apply passed_fits; [apply still|].
        apply filter_In; split; [apply in_elt|]. rewrite same; destruct Rle_dec; tauto. }
      destruct counted as [[? ->] | [? ->]], (count_between_cons r r t kept) as [[? ->] | [? ->]];
        tauto || lia.
    + rewrite app_nil_r in inner_game. exists kept. split; [exact inner_game | split; [exact fitting|]].
      destruct counted as [[radius _] | [_ ->]]; [|exact fewer].
      pose proof (scale_is_large Q t later started whole radius).
      replace (snd (snd t)) with r in is_dropped by lra. lra.
  - exists []. split; [eauto | split; [constructor|]]. destruct counted as [[radius _] | [_ ->]]; [tauto|].
    exact (lower _ later still tail half).
Qed.

Lemma all_scales lambda j : allows_within_ratio C eps lambda -> forall Q triples, has_radius Q ->
  game Q triples -> scale Q < 2 ^ j * (eps / 6 * r) -> (count triples <= lambda * j)%nat.
Proof.
  intros bounded. induction j as [|j fewer]; intros Q triples started whole below; simpl in below;
    (destruct (Rlt_le_dec (scale Q) (eps / 6 * r)) as [low | high];
     [rewrite (none_at_small_scale triples Q) by assumption; lia|]); [lra|].
  destruct (one_scale (lambda * j) triples Q started whole)
    as (kept & [steps last]%answered_iff & fitting & total).
  { intros Q' later still tail half. apply (fewer Q'); auto; lra. }
  enough (count kept <= lambda)%nat by lia. destruct started as [valid [p listed]].
  apply (bounded (6 / eps * scale Q) (passed (eps / 2) Q) p); auto using passed_proper.
  - apply in_passed; split; [auto | lra].
  - rewrite Forall_forall in fitting. intros q [old | new]%in_app_or; [apply passed_fits | apply fitting]; auto.
Qed.
End Algorithm2.

Theorem lemma_6_16 : Statements.lemma_6_16.
Proof. intros M C. apply algorithm_2_is_oracle. Qed.

Theorem lemma_6_17 : Statements.lemma_6_17.
Proof.
  intros M C eps lambda j metric _ small bounded large. apply after_any_allows.
  intros Q p r triples valid listed steps last _.
  apply (all_scales C metric eps r small lambda j bounded Q).
  - split; eauto.
  - apply answered_iff; auto.
  - pose proof (scale_bounds Q (listed_not_nil _ _ listed) valid). pose proof (smallest_le Q p r listed).
    apply (Rmult_le_compat_r (eps / 6 * r)) in large; [|apply Rmult_le_pos; lra].
    replace (12 / eps * (eps / 6 * r)) with (2 * r) in large by (field; lra). lra.
Qed.

Theorem lemma_6_13 : Statements.lemma_6_13.
Proof.
  intros M C metric inner. exists (algorithm_2 C). split; [apply lemma_6_16; assumption|].
  intros eps lambda j. apply lemma_6_17; assumption.
Qed.
