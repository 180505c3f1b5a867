(** Section 4: the exact oracle (Lemma 4.3), and the oracle with rounded radii (Lemma 4.4). *)

Require Import ClassicalEpsilon.
From Scatter Require Import Basics Statements.

Section Oracles.
Context {M : space}.

(** * Lemma 4.3 *)

Definition exact_oracle : oracle M := fun Q _ =>
  match excluded_middle_informative (exists x, meets 0 Q x) with
  | left some => Some (proj1_sig (constructive_indefinite_description _ some))
  | right _ => None
  end.

Lemma exact_answer Q eta x : exact_oracle Q eta = Some x -> meets 0 Q x.
Proof.
  unfold exact_oracle; destruct excluded_middle_informative; [|discriminate].
  intros [= <-]; apply proj2_sig.
Qed.

Lemma exact_is_oracle : is_oracle exact_oracle.
Proof.
  intros Q eta _ positive small. destruct (exact_oracle Q eta) as [x|] eqn:answer.
  - apply exact_answer in answer as [is_a_center met]. split; [exact is_a_center|].
    intros p r listed. specialize (met p r listed). destruct (positive p r listed); nra.
  - unfold exact_oracle in answer; destruct excluded_middle_informative; [discriminate | eauto].
Qed.

(** The triples of the radius r, as pairs. *)
Definition of_radius (r : R) (triples : list (triple M)) : list (M * M) :=
  map (fun t : triple M => (fst t, fst (snd t)))
    (filter (fun t : triple M => let s := snd (snd t) in
       if Rle_dec r s then if Rle_dec s r then true else false else false) triples).

Lemma of_radius_cons r (t : triple M) triples :
  snd (snd t) = r /\ of_radius r (t :: triples) = (fst t, fst (snd t)) :: of_radius r triples \/
  of_radius r (t :: triples) = of_radius r triples.
Proof. unfold of_radius; simpl; repeat destruct Rle_dec; auto. left; split; [lra | reflexivity]. Qed.

Lemma exact_scatters eps r triples : forall Q, continues exact_oracle eps Q triples ->
  scattering M eps r (of_radius r triples) /\
  forall x p q, In (x, p) (of_radius r triples) -> In (q, r) Q -> dist x q <= r.
Proof.
  induction triples as [|t later rest]; intros Q; [simpl; tauto|].
  intros ([_ met]%exact_answer & refuted & [scattered covered]%rest).
  destruct (of_radius_cons r t later) as [[same ->] | ->]; [|split; eauto using in_or_app].
  destruct t as [x [p s]]; simpl in *; subst s. split.
  - repeat split; try tauto. intros; eapply covered; eauto using in_elt.
  - intros y p' q [[= <- <-] | listed] asked; [apply met in asked; lra | eauto using in_or_app].
Qed.

Lemma refuting_radii C eps triples : forall Q, continues C eps Q triples -> Forall (@refutes M eps) triples.
Proof. induction triples; intros Q; constructor; simpl in *; intuition eauto. Qed.

Lemma all_refute (C : oracle M) eps triples :
  algorithmic_scattering C eps triples -> Forall (refutes eps) triples.
Proof. destruct triples; constructor; simpl in *; intuition eauto using refuting_radii. Qed.

Lemma no_radius_below_zero eps r triples : Forall (@refutes M eps) triples -> r <= 0 ->
  count_between r r triples = 0%nat.
Proof.
  intros all negative. induction all as [|t later refuted _ rest]; [reflexivity|].
  destruct (count_between_cons r r t later) as [[inside _] | [_ ->]]; [|exact rest].
  destruct t as [x [p s]]; simpl in *; lra.
Qed.

Lemma exact_allows eps n :
  (forall r pairs, 0 < r -> scattering M eps r pairs -> (length pairs <= n)%nat) -> allows exact_oracle eps n.
Proof.
  intros dimension triples r game. destruct (Rlt_le_dec 0 r) as [positive | negative].
  2: rewrite (no_radius_below_zero eps); eauto using all_refute; lia.
  replace (count_between r r triples) with (length (of_radius r triples)) by apply map_length.
  apply (dimension r _ positive). destruct triples as [|t later]; [exact Logic.I|].
  destruct game as [refuted [scattered covered]%(exact_scatters eps r)].
  destruct (of_radius_cons r t later) as [[same ->] | ->]; [|exact scattered].
  destruct t as [x [p s]]; simpl in *; subst s. repeat split; try tauto. eauto.
Qed.

(** * Lemma 4.4 *)

Definition rounded (base : R) (q : request M) : request M := (fst q, round_up base (snd q)).

Lemma rounded_is_oracle (C : oracle M) : is_oracle C -> is_oracle (with_rounded_radii C).
Proof.
  intros inner Q eta some positive small. unfold with_rounded_radii. fold (rounded (1 + eta / 50)).
  assert (bounds : forall p r, In (p, r) Q -> 0 < r /\ r <= round_up (1 + eta / 50) r < (1 + eta / 50) * r).
  { intros p r [_ ?]%positive. split; [assumption | apply round_up_bounds; lra]. }
  assert (correct := inner (map (rounded (1 + eta / 50)) Q) (eta / 2)).
  lapply correct; [clear correct; intros correct | intros empty%map_eq_nil; auto].
  lapply correct; [clear correct; intros correct|].
  2: { intros p r ([p' r'] & [= <- <-] & listed)%in_map_iff.
       destruct (positive _ _ listed), (bounds _ _ listed); split; [assumption | lra]. }
  destruct C as [x|].
  - destruct correct as [is_a_center met]; [lra|]. split; [exact is_a_center|]. intros p r listed.
    specialize (met _ _ (in_map (rounded _) _ _ listed)); simpl in met. destruct (bounds _ _ listed).
    assert (0 < eta * r) by nra. nra.
  - intros x [is_a_center met]. apply (correct ltac:(lra) x). split; [exact is_a_center|].
    intros p r ([p' r'] & [= <- <-] & listed)%in_map_iff.
    specialize (met _ _ listed). destruct (bounds _ _ listed); lra.
Qed.

Section Game.
Context (C : oracle M) (eps : R) (small : 0 < eps < 1).
Let base := 1 + eps / 2 / 50.
Let rounded_triple (t : triple M) : triple M := (fst t, rounded base (snd t)).

Lemma rounded_refutes t : refutes eps t -> refutes (eps / 2) (rounded_triple t).
Proof.
  destruct t as [x [p r]]; simpl. intros (is_a_center & is_a_point & positive & far).
  destruct (round_up_bounds base r); unfold base in *; try lra.
  assert (0 < eps * r) by nra. repeat split; auto; nra.
Qed.

(** The inner oracle sees a game at eps/2. *)
Lemma rounded_game triples : algorithmic_scattering (with_rounded_radii C) eps triples ->
  algorithmic_scattering C (eps / 2) (map rounded_triple triples).
Proof.
  destruct triples as [|first later]; [trivial|]. intros [refuted game]. split; [apply rounded_refutes, refuted|].
  change [snd (rounded_triple first)] with (map (rounded base) [snd first]).
  revert game; generalize [snd first]. induction later as [|t later rest]; intros Q; [trivial|].
  intros (answer & refuted' & game%rest). rewrite map_app in game.
  split; [exact answer | split; [apply rounded_refutes, refuted' | exact game]].
Qed.

(** Each triple in the interval has one of the values as its rounded radius. *)
Lemma count_by_values a b values triples : (forall r, a <= r <= b -> In (round_up base r) values) ->
  (count_between a b triples <=
   list_sum (map (fun value => count_between value value (map rounded_triple triples)) values))%nat.
Proof.
  intros listed. induction triples as [|t later rest]; [apply Nat.le_0_l|]. cbn [map].
  set (before value := count_between value value (map rounded_triple later)) in rest.
  set (after value := count_between value value (rounded_triple t :: map rounded_triple later)).
  assert (grows : forall value, (before value <= after value)%nat /\
    (value = round_up base (snd (snd t)) -> before value < after value)%nat).
  { intros value. unfold before, after.
    destruct (count_between_cons value value (rounded_triple t) (map rounded_triple later))
      as [[_ ->] | [other ->]]; split; try lia. simpl in other; lra. }
  destruct (count_between_cons a b t later) as [[inside%listed ->] | [_ ->]].
  - eapply Nat.le_lt_trans; [exact rest|]. apply (list_sum_lt _ _ _ _ inside); [|apply grows; reflexivity].
    intros value; apply grows.
  - eapply Nat.le_trans; [exact rest|]. apply list_sum_le; intros value; apply grows.
Qed.
End Game.
End Oracles.

Theorem lemma_4_3 : Statements.lemma_4_3.
Proof. intros M; exists exact_oracle; split; [apply exact_is_oracle | apply exact_allows]. Qed.

Theorem lemma_4_4 : Statements.lemma_4_4.
Proof.
  intros M C inner. split; [apply rounded_is_oracle, inner|].
  intros eps n m a tau triples small allowed positive _ covered game%rounded_game; [|exact small].
  destruct (round_up_values (1 + eps / 2 / 50) a m) as (values & <- & listed); try lra.
  eapply Nat.le_trans; [apply (count_by_values eps a (tau * a) values)|].
  - intros r inside; apply listed. replace (eps / 2 / 50) with (eps / 100) by lra. nra.
  - apply list_sum_bound; intros value; apply allowed, game.
Qed.
