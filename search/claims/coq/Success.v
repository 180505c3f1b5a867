(** The success of Algorithm 1: Observation 5.8, Lemma 5.3 and Theorem 1.8.

    Some optimal solution is consistent with the start. It stays so whenever an iteration draws a
    witness and the cluster of that witness, which has a probability of at least eps/(40k). Such an
    iteration does not fail, and by Lemma 5.2 at most T of them can follow each other. *)

From Scatter Require Import Basics Statements Norms Witnesses Marking Runs Iterations.

(** Line 14 fails only if the oracle fails on Q, or on Q with the request of the marked point. *)
Lemma answer_fails {M} (I : setting M) i Q : answer I i Q = None -> ask I Q (error I / 20) = None \/
  exists q, nth_error (marked I) i = Some q /\ ask I (Q ++ [(q, upper I q)]) (error I / 20) = None.
Proof.
  unfold answer. destruct (ask I Q _); simpl; [|auto].
  destruct (nth_error (marked I) i) as [q|]; [destruct Rle_dec|]; try discriminate.
  destruct (ask I (Q ++ _) _) eqn:second; [discriminate | eauto].
Qed.

(** The oracle does not fail on a cluster whose requests some center meets. *)
Lemma oracle_answers {M} (I : setting M) i requests Q last o : is_prepared I ->
  (forall p r, In (p, r) requests -> is_drawn I p r) -> stems_from I i requests (Q ++ [last]) ->
  is_center o -> (forall p r, In (p, r) requests -> dist p o <= r) ->
  (forall q, nth_error (marked I) i = Some q -> dist q o <= upper I q) ->
  ask I (Q ++ [last]) (error I / 20) <> None.
Proof.
  intros prepared drawn stems central serves serves_marked failed.
  pose proof (stems_proper I prepared _ _ _ drawn stems) as outcome.
  apply (oracle_spec I prepared) in outcome; [|destruct Q; discriminate]. rewrite failed in outcome.
  apply (outcome o); split; [exact central|]. intros p a origin%stems.
  rewrite (dist_symmetric M (input_metric I prepared)).
  destruct origin as [(r & listed & ->) | [near%serves_marked ->]]; [|lra].
  pose proof (rounded_bounds I prepared r (drawn_positive I p r (drawn p r listed))).
  specialize (serves p r listed); lra.
Qed.

Theorem observation_5_8 : Statements.observation_5_8.
Proof.
  intros M I O n s p i prepared [solution _] reached consistent admitted small near.
  pose proof (reaches_sound I prepared n s reached) as sound.
  destruct (consistent i small) as [serves_old serves_marked].
  assert (serves : forall p' r, In (p', r) (accepted (s i) ++ [(p, radius I s p)]) -> dist p' (O i) <= r).
  { intros p' r [old | [[= <- <-] | []]]%in_app_or; auto. }
  destruct (step I s p i) as [s'|] eqn:stepped.
  - exists s'; split; [reflexivity|]. apply step_spec in stepped as (_ & grown & same).
    intros j bounded. destruct (Nat.eq_dec j i) as [-> | other]; [rewrite grown | rewrite same]; auto.
  - exfalso. unfold step in stepped. destruct answer as [[x Q]|] eqn:failed; [discriminate|].
    pose proof (stems_request I i _ _ p (radius I s p) (sound_stems I i _ (sound i))) as stems.
    pose proof (sound_draws I prepared s p i sound admitted) as drawn.
    apply answer_fails in failed as [failed | (q & own & failed)]; revert failed;
      apply (oracle_answers I i _ _ _ (O i) prepared drawn); auto.
    apply stems_marked; assumption.
Qed.

Section Success.
Context {M : space} (I : setting M).
Hypothesis prepared : is_prepared I.
Let input : is_input I := prepared.
Local Notation eps := (error I).
Let eps_range : 0 < eps < 1 := input_error I input.
Let k_large : 1 <= INR (k I) := le_INR 1 _ (input_k I input).
Let share_positive : 0 < / INR (k I).
Proof. apply Rinv_0_lt_compat; lra. Qed.
Let chance := eps / (40 * INR (k I)).

Lemma chance_range : 0 <= chance <= 1.
Proof. assert (chance * (40 * INR (k I)) = eps) by (unfold chance; field; lra). nra. Qed.

Lemma probability_nonnegative s p : In p (admissible I s) -> 0 <= probability I s p.
Proof.
  assert (each : forall q, In q (admissible I s) -> 0 <= contribution I s q).
  { intros q [listed _]%filter_In. apply Rmult_le_pos; [|apply distance_to_nonnegative, input].
    apply (input_subgradient I input); [|exact listed]. intros ? _; apply distance_to_nonnegative, input. }
  intros admitted. apply Rmult_le_pos; [auto|].
  destruct (sum_nonnegative _ _ each) as [positive | <-]; [auto with real | rewrite Rinv_0; lra].
Qed.

Lemma success_nonnegative n : forall s, 0 <= success I n s.
Proof.
  induction n as [|n later]; intros s; simpl; destruct is_done; try lra.
  apply sum_nonnegative; intros p admitted. apply Rmult_le_pos; [apply probability_nonnegative, admitted|].
  apply sum_nonnegative; intros i _. apply Rmult_le_pos; [lra|]. destruct step; [apply later | lra].
Qed.

(** A witness can be added to the cluster of its nearest optimal center. *)
Lemma witness_step O n s p : is_optimal I O -> reaches I n s -> is_consistent I O s ->
  is_done I s = false -> In p (witnesses I O s) ->
  exists i s', (i < k I)%nat /\ step I s p i = Some s' /\ reaches I (S n) s' /\ is_consistent I O s'.
Proof.
  intros optimal reached consistent running [admitted test]%filter_In.
  destruct Rlt_dec as [far|]; [|discriminate].
  destruct (distance_to_attained I O p (input_k I input)) as (i & small & nearest).
  destruct (observation_5_8 M I O n s p i) as (s' & stepped & still); auto.
  - fold (radius I s p). rewrite <- (radius_spec I prepared), nearest in far. nra.
  - exists i, s'. eauto 6 using by_step.
Qed.

(** One more iteration costs at most the factor eps/(40k). *)
Lemma success_step O n s bound : is_optimal I O -> is_done I s = false -> 0 <= bound ->
  (forall p, In p (witnesses I O s) ->
     exists i s', (i < k I)%nat /\ step I s p i = Some s' /\ bound <= success I n s') ->
  chance * bound <= success I (S n) s.
Proof.
  intros optimal running sign good. destruct (lemma_5_10 M I O s prepared optimal running) as [_ likely].
  apply Rle_trans with (/ INR (k I) * bound * sum (probability I s) (witnesses I O s)).
  { replace (chance * bound) with (/ INR (k I) * bound * (eps / 40)) by (unfold chance; field; lra).
    apply Rmult_le_compat_l; nra. }
  simpl; rewrite running, <- sum_times. unfold witnesses in *; rewrite sum_filter.
  apply sum_le; intros p admitted. pose proof (probability_nonnegative s p admitted) as weight.
  set (term i := / INR (k I) * match step I s p i with Some s' => success I n s' | None => 0 end).
  assert (each : forall i, In i (seq 0 (k I)) -> 0 <= term i).
  { intros i _. apply Rmult_le_pos; [lra|]. destruct step; [apply success_nonnegative | lra]. }
  specialize (good p). rewrite filter_In in good.
  destruct Rlt_dec; [|apply Rmult_le_pos; [exact weight | apply sum_nonnegative, each]].
  destruct good as (i & s' & small & stepped & large); [auto|].
  rewrite Rmult_comm. apply Rmult_le_compat_l; [exact weight|].
  apply Rle_trans with (term i); [unfold term; rewrite stepped; nra|].
  apply sum_term; [exact each | apply in_seq; lia].
Qed.

Lemma consistent_success O T : is_optimal I O -> is_iteration_bound I T -> forall rest n s,
  (n + rest = T)%nat -> reaches I n s -> is_consistent I O s -> chance ^ rest <= success I rest s.
Proof.
  intros optimal bounded. induction rest as [|rest later]; intros n s total reached consistent;
    destruct (is_done I s) eqn:running.
  - simpl; rewrite running; lra.
  - exfalso. destruct (lemma_5_10 M I O s prepared optimal running) as [_ likely].
    pose proof (fun p => witness_step O n s p optimal reached consistent running) as goes_on.
    destruct (witnesses I O s) as [|p others]; [simpl in likely; lra|].
    destruct (goes_on p (in_eq _ _)) as (i & s' & _ & _ & further & _).
    apply (lemma_5_2 M I T _ _ prepared bounded) in further; lia.
  - cbn [success]; rewrite running, <- (pow1 (S rest)). apply pow_incr, chance_range.
  - apply (success_step O); [assumption .. | apply pow_le, chance_range |]. intros p witness.
    destruct (witness_step O n s p) as (i & s' & small & stepped & further & still); auto.
    exists i, s'; repeat split; auto. apply (later (S n)); auto; lia.
Qed.
End Success.

Theorem lemma_5_3 : Statements.lemma_5_3.
Proof.
  intros M I T prepared bounded. destruct (consistent_start I prepared) as (O & optimal & consistent).
  apply Rle_ge, (consistent_success I prepared O T optimal bounded T 0); auto using at_start.
Qed.

Theorem theorem_1_8 : Statements.theorem_1_8.
Proof.
  intros M I T prepared bounded. split; [|split].
  - intros n s; apply lemma_5_2; assumption.
  - intros n s; apply observation_5_1, prepared.
  - apply lemma_5_3; assumption.
Qed.
