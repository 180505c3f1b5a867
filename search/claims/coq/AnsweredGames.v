(** A bound on the answered triples after any first requests bounds all games. Only the first triple
    of the radius and the last triple of the game are not counted by it. *)

From Scatter Require Import Basics.

Section AnsweredGames.
Context {M : space} (C : oracle M) (eps : R).

Lemma proper_extended Q (t : triple M) : proper Q -> refutes eps t -> proper (Q ++ [snd t]).
Proof.
  destruct t as [x [p r]]. intros earlier (_ & point & positive & _) q s.
  intros [listed | [[= <- <-] | []]]%in_app_or; auto.
Qed.

(** The oracle also answers after the last triple. *)
Fixpoint answered (Q : list (request M)) (triples : list (triple M)) : Prop :=
  match triples with
  | [] => C Q (eps / 2) <> None
  | t :: later => C Q (eps / 2) = Some (fst t) /\ refutes eps t /\ answered (Q ++ [snd t]) later
  end.

Lemma answered_iff triples : forall Q,
  answered Q triples <-> continues C eps Q triples /\ C (Q ++ map snd triples) (eps / 2) <> None.
Proof.
  induction triples as [|t later rest]; intros Q; simpl.
  - rewrite app_nil_r; tauto.
  - rewrite rest, <- app_assoc; simpl; tauto.
Qed.

Lemma first_answer Q triples : answered Q triples -> exists x, C Q (eps / 2) = Some x.
Proof. destruct triples; simpl; [destruct (C Q (eps / 2)) |]; intuition eauto. Qed.

Context (n : nat) (bounded : allows_after_any (fun _ => True) C eps n).

Lemma count_with_last Q p r triples : proper Q -> In (p, r) Q -> continues C eps Q triples ->
  (count_between r r triples <= 1 + n)%nat.
Proof.
  intros valid listed. destruct triples as [|last earlier _] using rev_ind; [intros _; apply Nat.le_0_l|].
  intros [game [answer _]]%continues_app. rewrite count_between_app.
  assert (count_between r r earlier <= n)%nat by (apply (bounded Q p); auto; rewrite answer; discriminate).
  destruct (count_between_cons r r last []) as [[_ ->] | [_ ->]]; change (count_between r r []) with 0%nat; lia.
Qed.

Lemma count_with_first r later : forall Q t, proper Q -> refutes eps t ->
  continues C eps (Q ++ [snd t]) later -> (count_between r r (t :: later) <= 2 + n)%nat.
Proof.
  induction later as [|next later rest]; intros Q t valid refuted game.
  { destruct (count_between_cons r r t []) as [[_ ->] | [_ ->]]; cbn; lia. }
  pose proof (proper_extended Q t valid refuted) as still.
  destruct (count_between_cons r r t (next :: later)) as [[radius ->] | [_ ->]].
  - apply le_n_S, (count_with_last (Q ++ [snd t]) (fst (snd t))); auto.
    apply in_or_app; right; left. destruct t as [x [p s]]; simpl in *. f_equal; lra.
  - apply (rest (Q ++ [snd t])); [exact still | apply game | apply game].
Qed.

Lemma after_any_allows : allows C eps (2 + n).
Proof.
  intros [|t later] r; [intros _; apply Nat.le_0_l|]. intros [refuted game].
  apply (count_with_first r later []); auto. intros ? ? [].
Qed.
End AnsweredGames.

Lemma listed_not_nil {A} (a : A) l : In a l -> l <> [].
Proof. intros listed ->; exact listed. Qed.
