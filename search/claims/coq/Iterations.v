(** Lemma 5.2: the number of iterations of Algorithm 1.

    The list that a cluster's oracle is asked is an algorithmic eps/10-scattering. By Lemma 5.6, the
    accepted radii are rounded to at most m + 1 values, and each value occurs at most lambda times. *)

From Scatter Require Import Basics Statements Norms Marking Runs.

Lemma algorithmic_scattering_snoc {M} (C : oracle M) eps triples t :
  algorithmic_scattering C eps triples -> refutes eps t ->
  (map snd triples <> [] -> C (map snd triples) (eps / 2) = Some (fst t)) ->
  algorithmic_scattering C eps (triples ++ [t]).
Proof.
  destruct triples as [|first later]; simpl; [tauto|]. intros [opens goes_on] refuted answered.
  split; [exact opens|]. apply continues_app; simpl. repeat split; auto. apply answered; discriminate.
Qed.

(** The number of triples whose radii are among the values. *)
Definition count_among {M} (values : list R) (triples : list (triple M)) : nat :=
  list_sum (map (fun v => count_between v v triples) values).

Lemma count_among_snoc {M} values (triples : list (triple M)) t :
  (count_among values triples <= count_among values (triples ++ [t]))%nat /\
  (In (snd (snd t)) values -> count_among values triples < count_among values (triples ++ [t]))%nat.
Proof.
  split; [apply list_sum_le | intros listed; apply (list_sum_lt _ _ _ _ listed)];
    intros; rewrite count_between_app; try lia.
  destruct (count_between_cons (snd (snd t)) (snd (snd t)) t []) as [[_ ->] | [outside _]]; [lia | lra].
Qed.

Section Iterations.
Context {M : space} (I : setting M).
Hypothesis prepared : is_prepared I.
Let input : is_input I := prepared.
Local Notation eps := (error I).
Let eps_range : 0 < eps < 1 := input_error I input.

(** Q is the list of requests of a scattering that has a triple for each accepted request. *)
Definition is_traced (requests Q : list (request M)) : Prop :=
  exists triples : list (triple M), map snd triples = Q /\
    algorithmic_scattering (ask I) (eps / 10) triples /\
    forall values, (forall p r, In (p, r) requests -> In (rounded I r) values) ->
      (length requests <= count_among values triples)%nat.

(** A request that refutes the last answer prolongs the scattering, whether it is accepted or not. *)
Lemma traced_snoc requests Q x p a : is_traced requests Q -> refutes (eps / 10) (x, (p, a)) ->
  (Q <> [] -> ask I Q (eps / 20) = Some x) ->
  is_traced requests (Q ++ [(p, a)]) /\
  forall r, a = rounded I r -> is_traced (requests ++ [(p, r)]) (Q ++ [(p, a)]).
Proof.
  intros (triples & <- & scatters & counted) refuted answered.
  replace (eps / 20) with (eps / 10 / 2) in answered by lra.
  apply (algorithmic_scattering_snoc _ _ _ _ scatters) in refuted; [|exact answered].
  split; [|intros r rounds]; exists (triples ++ [(x, (p, a))]);
    (split; [apply map_app|]); (split; [exact refuted|]); intros values covered.
  - eapply Nat.le_trans; [apply counted, covered | apply count_among_snoc].
  - rewrite app_length, Nat.add_1_r.
    eapply Nat.le_lt_trans; [apply (counted values); eauto using in_or_app | apply count_among_snoc].
    simpl; rewrite rounds. apply (covered p), in_elt.
Qed.

(** Even after rounding, the request of line 13 refutes the center of each cluster. *)
Lemma request_refutes s p i : is_sound I i (s i) -> In p (admissible I s) -> (i < k I)%nat ->
  refutes (eps / 10) (center (s i), (p, rounded I (radius I s p))).
Proof.
  intros sound (listed & positive & _)%(admissible_spec I prepared) small.
  pose proof (rounded_bounds I prepared _ positive).
  repeat split; [apply sound, small | apply (input_points I input), listed | lra |].
  pose proof (distance_to_le I (centers s) p i small) as far. rewrite <- (radius_spec I prepared) in far.
  rewrite (dist_symmetric M (input_metric I input)). unfold centers in far. set (r := radius I s p) in *.
  assert ((1 + eps / 10) * rounded I r <= (1 + eps / 10) * ((1 + eps / 25) * r)) by nra.
  assert (0 < eps * r) by nra. nra.
Qed.

Lemma reaches_traced n s : reaches I n s -> forall i, is_traced (accepted (s i)) (asked (s i)).
Proof.
  induction 1 as [|n s p i s' reached traced _ admitted small stepped]; intros j.
  { exists []; simpl; repeat split. intros; lia. }
  apply step_spec in stepped as ([_ cases]%answer_spec & grown & same).
  destruct (Nat.eq_dec j i) as [-> | other]; [rewrite grown | rewrite same; auto].
  pose proof (reaches_sound I prepared n s reached) as sound.
  destruct (traced_snoc _ _ _ _ _ (traced i) (request_refutes s p i (sound i) admitted small)) as [_ longer].
  { apply (sound i). }
  specialize (longer _ eq_refl).
  destruct cases as [[-> _] | (q & y & own & -> & first & far)]; [exact longer|].
  apply (marked_point I prepared) in own. apply (traced_snoc _ _ y _ _ longer); [|auto].
  repeat split; [| apply (input_points I input), own | apply upper_positive; assumption | exact far].
  eapply (oracle_meets I prepared); [| | exact first]; [apply in_elt|].
  eapply (stems_proper I prepared i); [apply (sound_draws I prepared s p i sound admitted)|].
  apply stems_request, sound.
Qed.

Lemma few_accepted n s i lambda m : reaches I n s -> allows (ask I) (eps / 10) lambda ->
  largest_ratio I <= (1 + eps / 25) ^ m -> (length (accepted (s i)) <= (m + 1) * lambda)%nat.
Proof.
  intros reached allowed ratio. pose proof (reaches_sound I prepared n s reached i) as sound.
  destruct (classic (accepted (s i) = [])) as [-> | some]; [simpl; lia|].
  destruct (largest_member (fun q : request M => - snd q) _ some) as ([p a] & listed & least).
  destruct (sound_drawn I i _ sound p a listed) as [_ positive _ _].
  destruct (round_up_values (1 + eps / 25) a m) as (values & <- & covers); [lra | exact positive |].
  destruct (reaches_traced n s reached i) as (triples & _ & scatters & counted).
  eapply Nat.le_trans; [apply (counted values) | apply list_sum_bound; intros v; apply allowed, scatters].
  intros q r also. apply covers. specialize (least _ also); simpl in least.
  pose proof (sound_ratio I prepared i _ q r p a sound also listed). nra.
Qed.

(** Each iteration adds a request to one of the k clusters. *)
Lemma iterations_accepted n s : reaches I n s ->
  (n <= list_sum (map (fun i => length (accepted (s i))) (seq 0 (k I))))%nat.
Proof.
  induction 1 as [|n s p i s' _ counted _ _ small (_ & grown & same)%step_spec]; [lia|].
  eapply Nat.le_lt_trans; [exact counted|].
  assert (longer : (length (accepted (s i)) < length (accepted (s' i)))%nat).
  { rewrite grown, app_length; simpl; lia. }
  apply list_sum_lt with i; [apply in_seq; lia | | exact longer].
  intros j. destruct (Nat.eq_dec j i) as [-> | other]; [lia | rewrite same; auto].
Qed.
End Iterations.

Theorem lemma_5_2 : Statements.lemma_5_2.
Proof.
  intros M I T n s prepared (lambda & m & allowed & ratio & ->) reached.
  eapply Nat.le_trans; [apply (iterations_accepted I n s reached)|].
  eapply Nat.le_trans; [apply list_sum_bound; intros i; eapply few_accepted; eassumption|].
  rewrite seq_length; lia.
Qed.
