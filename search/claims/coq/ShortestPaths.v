(** Distances in a finite graph are attained, and shortest paths to one root can be chosen to form a
    tree, as the proof of Lemma 6.5 needs. Edges may have the weight 0, so each vertex takes its parent
    from a shortest walk with the fewest vertices. That keeps the parents from running in a circle. *)

Require Import ClassicalEpsilon Wf_nat.
From Scatter Require Import Walks.

Lemma least_in_list (P : R -> Prop) values : (exists a, In a values /\ P a) ->
  exists a, P a /\ forall b, In b values -> P b -> a <= b.
Proof.
  induction values as [|c values shorter]; intros (a & listed & holds); [destruct listed|].
  destruct (classic (exists a, In a values /\ P a)) as [(b & holds_b & least)%shorter | none].
  - destruct (classic (P c /\ c <= b)) as [[holds_c smaller] | larger].
    + exists c; split; [exact holds_c|]. intros e [<- | later] holds_e; [lra|].
      specialize (least e later holds_e); lra.
    + exists b; split; [exact holds_b|]. intros e [<- | later] holds_e; [|auto].
      apply Rlt_le, Rnot_le_lt; tauto.
  - destruct listed as [-> | listed]; [|destruct none; eauto].
    exists a; split; [exact holds|]. intros e [<- | later] holds_e; [lra | destruct none; eauto].
Qed.

(** [descends parent v u] says that u is v or one of its ancestors. *)
Inductive descends {A} (parent : A -> A) : A -> A -> Prop :=
| from_itself v : descends parent v v
| through_parent v u : descends parent (parent v) u -> descends parent v u.

Lemma descends_transitive {A} (parent : A -> A) x v u :
  descends parent x v -> descends parent v u -> descends parent x u.
Proof. induction 1; auto using through_parent. Qed.

Lemma ancestors_comparable {A} (parent : A -> A) x u v :
  descends parent x u -> descends parent x v -> descends parent u v \/ descends parent v u.
Proof.
  induction 1 as [|x u first higher]; [auto|]. intros second.
  destruct second; auto using through_parent.
Qed.

(** The tree spans the component of its root, and the depth there is the distance from the root. *)
Record is_shortest_path_tree (G : graph) (root : G) (parent : G -> G) (depth : G -> R) : Prop := {
  tree_root : depth root = 0;
  tree_edge : forall v, parent v = v \/ exists w,
    (edge G v (parent v) w \/ edge G (parent v) v w) /\ depth v = w + depth (parent v);
  tree_spans : forall v a, within G v root a -> descends parent v root /\ depth v <= a }.

Section Existence.
Context {G : graph} (finite : is_finite_graph G).

Lemma path_suffix u v visited total x : walk G u v visited total -> NoDup visited -> In x visited ->
  exists path b, walk G x v path b /\ NoDup path /\ b <= total.
Proof.
  induction 1 as [v | u u' v w visited total joined walks later]; intros simple [<- | listed].
  - exists [v], 0; auto using stay, Rle_refl.
  - destruct listed.
  - exists (u :: visited), (w + total); eauto using move, Rle_refl.
  - apply NoDup_cons_iff in simple as [_ simple].
    destruct (later simple listed) as (path & b & rest & distinct & short). exists path, b.
    assert (0 <= w) by (destruct finite as (? & ? & _ & weighted), joined; eapply weighted; eassumption).
    repeat split; auto; lra.
Qed.

Lemma walk_to_path u v visited total : walk G u v visited total ->
  exists path b, walk G u v path b /\ NoDup path /\ b <= total.
Proof.
  induction 1 as [v | u u' v w visited total joined _ (path & b & walks & simple & short)].
  - exists [v], 0. repeat split; [apply stay | repeat constructor; tauto | lra].
  - assert (0 <= w) by (destruct finite as (? & ? & _ & weighted), joined; eapply weighted; eassumption).
    destruct (classic (In u path)) as [listed | fresh].
    + destruct (path_suffix _ _ _ _ u walks simple listed) as (suffix & c & rest & distinct & shorter).
      exists suffix, c; repeat split; auto; lra.
    + exists (u :: path), (w + b); repeat split; [eapply move; eassumption | constructor; assumption | lra].
Qed.

Lemma finitely_many_totals n : exists totals, forall u v visited total,
  walk G u v visited total -> (length visited <= n)%nat -> In total totals.
Proof.
  destruct finite as (_ & weights & _ & weighted). induction n as [|n (totals & complete)].
  - exists []. intros u v visited total []; simpl; lia.
  - exists (0 :: flat_map (fun w => map (Rplus w) totals) weights).
    intros ? ? ? ? [|u u' v w visited total joined walks] few; [left; reflexivity | right].
    apply in_flat_map; exists w. split; [destruct joined; eapply weighted; eassumption|].
    apply in_map, (complete _ _ _ _ walks). simpl in few; lia.
Qed.

Lemma shortest_walk u v r : within G u v r ->
  exists visited total, walk G u v visited total /\ forall a, within G u v a -> total <= a.
Proof.
  pose proof finite as (vertices & _ & all & _).
  destruct (finitely_many_totals (length vertices)) as (totals & complete).
  assert (listed : forall a, within G u v a ->
    exists b, In b totals /\ (exists path, walk G u v path b) /\ b <= a).
  { intros a (visited & total & (path & b & walks & simple & shorter)%walk_to_path & short).
    exists b; repeat split; [|eauto | lra].
    apply (complete _ _ _ _ walks), NoDup_incl_length; [exact simple | intros x _; apply all]. }
  intros (b & member & attained & _)%listed.
  destruct (least_in_list (fun b => exists path, walk G u v path b) totals)
    as (total & (path & walks) & least); [eauto|].
  exists path, total; split; [exact walks|]. intros a (c & member_c & attained_c & short)%listed.
  specialize (least c member_c attained_c); lra.
Qed.

Section Parents.
Context (root : G) (depth : G -> R).
Context (is_distance : forall v a, within G v root a ->
  depth v <= a /\ exists visited, walk G v root visited (depth v)).

(** Some shortest walk from v to the root has n vertices. *)
Let hops v n := exists visited, walk G v root visited (depth v) /\ length visited = n.

Lemma parent_exists v : exists p,
  (p = v \/ exists w, (edge G v p w \/ edge G p v w) /\ depth v = w + depth p) /\
  forall n, hops v n -> v = root \/ exists fewer, (fewer < n)%nat /\ hops p fewer.
Proof.
  destruct (classic (exists n, hops v n)) as [reached | none].
  2: { exists v; split; [auto|]. intros n some; destruct none; eauto. }
  apply dec_inh_nat_subset_has_unique_least_element in reached; [|intros n; apply classic].
  destruct reached as (n & ((visited & walks & <-) & fewest) & _).
  inversion walks as [|? p ? w rest total joined onward]; subst; [exists root; auto|].
  destruct (is_distance p total (walk_within _ _ _ _ onward)) as (short & best & shortest).
  assert (depth v <= w + depth p) by (eapply is_distance, walk_within, move; eassumption).
  assert (total = depth p) as -> by lra.
  exists p; split; [eauto|]. intros n more%fewest. right.
  exists (length rest); split; [exact more | exists rest; auto].
Qed.

Lemma parents_exist : exists parent, is_shortest_path_tree G root parent depth.
Proof.
  destruct (choice _ parent_exists) as (parent & chosen). exists parent. split.
  - destruct (is_distance root 0) as (short & visited & walks); [apply within_refl; lra|].
    apply walk_nonnegative in walks; [lra | exact finite].
  - apply chosen.
  - intros v a (short & visited & walks)%is_distance. split; [|exact short].
    enough (reached : forall n v, hops v n -> descends parent v root) by (eapply reached; red; eauto).
    intros n. induction n as [n closer] using lt_wf_ind.
    intros u [-> | (fewer & less & onward)]%chosen; eauto using from_itself, through_parent.
Qed.
End Parents.

Lemma shortest_path_tree root : exists parent depth, is_shortest_path_tree G root parent depth.
Proof.
  destruct (choice (fun v d => forall a, within G v root a ->
    d <= a /\ exists visited, walk G v root visited d)) as (depth & is_distance).
  - intros v. destruct (classic (exists a, within G v root a)) as [(a & near) | none].
    + apply shortest_walk in near as (visited & total & walks & least). exists total; eauto.
    + exists 0; intros a near; destruct none; eauto.
  - destruct (parents_exist root depth is_distance); eauto.
Qed.
End Existence.

Section Tree.
Context {G root parent depth} (finite : is_finite_graph G) (tree : is_shortest_path_tree G root parent depth).

Lemma tree_walk v u : descends parent v u -> exists visited, walk G v u visited (depth v - depth u) /\
  forall y, In y visited -> descends parent v y /\ descends parent y u.
Proof.
  induction 1 as [v | v u higher (visited & walks & between)].
  - exists [v]. replace (depth v - depth v) with 0 by ring. split; [apply stay|].
    intros y [<- | []]; auto using from_itself.
  - destruct (tree_edge _ _ _ _ tree v) as [same | (w & joined & deeper)]; [rewrite same in *; eauto|].
    exists (v :: visited). replace (depth v - depth u) with (w + (depth (parent v) - depth u)) by lra.
    split; [eapply move; eassumption|].
    intros y [<- | [lower upper]%between]; auto using from_itself, through_parent.
Qed.

Lemma tree_within v u a : descends parent v u -> depth v <= depth u + a -> within G u v a.
Proof.
  intros (visited & walks%walk_within & _)%tree_walk short.
  apply within_symmetric, (within_weaken _ _ _ _ walks); lra.
Qed.

Lemma depth_monotone v u : descends parent v u -> depth u <= depth v.
Proof. intros (visited & walks%walk_nonnegative & _)%tree_walk; [lra | exact finite]. Qed.

(** No walk of the graph gains more depth than its length. *)
Lemma depth_within u v a : descends parent u root -> within G u v a -> depth v <= depth u + a.
Proof.
  intros spanned near. apply (tree_spans _ _ _ _ tree), within_symmetric, within_triangle with u; [|exact near].
  apply tree_within; [exact spanned | rewrite (tree_root _ _ _ _ tree); lra].
Qed.
End Tree.
