(** The rule `tables` of the dimension certificates is sound, by induction on a state's bound. *)

From Scatter Require Import Basics Statements.

Section Tables.
Context {C P : Type} (near far : C -> P -> Prop).

(** Any two centers of a scattering are separated, so each colour has at most one of them. *)
Lemma leaf_bound state b pairs : is_leaf near far state b -> scatters near far pairs ->
  (forall x, In x (map fst pairs) -> state x) -> (length pairs <= b)%nat.
Proof.
  intros (colour & few & unseparated) separated%scatters_separated inside.
  rewrite <- (map_length fst), <- (seq_length b 0). apply (pigeonhole (fun x c => colour x = c)).
  - intros x listed%inside%few. exists (colour x); split; [apply in_seq; lia | reflexivity].
  - revert separated; apply pairwise_weaken. intros x y one two (p & is_far & is_near) c <- same.
    apply (unseparated x y p); auto.
Qed.
End Tables.

Theorem table_rule : Statements.table_rule.
Proof.
  intros C P near far listed exclusive checked state b. revert state.
  induction b as [b smaller] using lt_wf_ind. intros state pairs entry scattered inside.
  destruct (checked state b entry) as [leaf | expanded]; [eapply leaf_bound; eassumption|].
  destruct pairs as [|[x p] later]; simpl in *; [lia|]. destruct scattered as (own & covered & rest).
  assert (led_to : forall y, In y (map fst later) -> state y /\ near y p).
  { intros y member; split; [auto|]. apply in_map_iff in member as ([y' q] & <- & member); eauto. }
  destruct (expanded x p) as [(few & short & all) | (next & b' & f & g & entry' & less & keeps & into)]; auto.
  - enough (length (map fst later) <= length few)%nat by (rewrite map_length in *; lia).
    apply NoDup_incl_length; [eapply scatters_distinct; eassumption | intros y [? ?]%led_to; auto].
  - enough (length (map (fun xp => (f (fst xp), g (snd xp))) later) <= b')%nat by (rewrite map_length in *; lia).
    apply (smaller b' less next _ entry').
    + revert rest; apply scatters_map; intros; apply keeps; assumption.
    + rewrite map_map. intros ? (xp & <- & [? ?]%(in_map fst)%led_to)%in_map_iff; simpl; auto.
Qed.
