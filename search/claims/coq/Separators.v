(** Facts about tree decompositions for Lemma 6.3. The nodes whose bags meet a connected set form a
    subtree, and subtrees have the Helly property. It follows that a connected set outside a bag has
    at most k neighbours in that bag, if the width is at most k. *)

From Scatter Require Import Walks.
Local Open Scope nat_scope.

(** * Paths inside a set, without their weights *)

Section Paths.
Context {G : graph}.

Definition adjacent (u v : G) : Prop := exists w, edge G u v w \/ edge G v u w.

Inductive path (P : G -> Prop) : G -> G -> Prop :=
| path_here v : P v -> path P v v
| path_next u v z : P u -> adjacent u v -> path P v z -> path P u z.

Definition linked (P : G -> Prop) : Prop := forall u v, P u -> P v -> path P u v.

Lemma path_ends P u v : path P u v -> P u /\ P v.
Proof. induction 1; tauto. Qed.

Lemma path_join P u v z : path P u v -> path P v z -> path P u z.
Proof. induction 1; eauto using path_next. Qed.

Lemma path_extend P u v z : path P u v -> adjacent v z -> P z -> path P u z.
Proof.
  intros first joined inside. destruct (path_ends _ _ _ first) as [_ last].
  eauto using path_join, path_next, path_here.
Qed.

Lemma path_reverse P u v : path P u v -> path P v u.
Proof.
  induction 1 as [|u v z inside [w joined] _ back]; [apply path_here; assumption|].
  apply path_extend with v; [exact back | exists w; tauto | exact inside].
Qed.

Lemma path_weaken (P Q : G -> Prop) u v : (forall x, P x -> Q x) -> path P u v -> path Q u v.
Proof. intros larger; induction 1; eauto using path. Qed.

Lemma path_of_walk (P : G -> Prop) u v visited total :
  walk G u v visited total -> (forall x, In x visited -> P x) -> path P u v.
Proof.
  induction 1 as [|u v z w visited total joined _ rest]; simpl; intros inside; [auto using path_here|].
  apply path_next with v; [auto | exists w; exact joined | auto].
Qed.

Lemma connected_linked P : is_connected G P -> linked P.
Proof.
  intros [_ connected] u v has_u has_v.
  destruct (connected u v has_u has_v) as (r & visited & total & walks & _).
  apply (path_of_walk P u v visited total (walk_of_induced _ _ _ _ _ _ walks)).
  exact (walk_stays _ _ _ _ _ _ walks has_u).
Qed.

(** The set [path P x] is the component of x in P. *)
Lemma component_linked P x : linked (path P x).
Proof.
  assert (inside : forall u v, path P u v -> path P x u -> path (path P x) u v).
  { induction 1 as [|u v z _ joined rest later]; intros reached; [apply path_here, reached|].
    apply path_ends in rest as [has_v _]. eauto using path_next, path_extend. }
  intros u v to_u to_v. eauto using path_join, path_reverse.
Qed.

Definition touches (C : G -> Prop) (b : G) : Prop := exists a, C a /\ adjacent a b.

Lemma path_exit P (C : G -> Prop) u z : path P u z -> C u -> ~ C z ->
  exists b, P b /\ ~ C b /\ touches C b.
Proof.
  induction 1 as [|u v z _ joined rest later]; intros inside outside; [contradiction|].
  destruct (classic (C v)) as [stays | leaves]; [auto|].
  apply path_ends in rest as [has_v _]. exists v; unfold touches; eauto.
Qed.

(** A path that leaves a component of G - B passes a neighbour of that component in B. *)
Lemma component_exit P B x z (C := path (fun v => ~ In v B) x) : path P x z -> ~ In x B -> ~ C z ->
  exists b, P b /\ In b B /\ touches C b.
Proof.
  intros leaving free outside.
  destruct (path_exit P C x z leaving) as (b & has_b & left & near); [apply path_here, free | exact outside|].
  exists b; repeat split; auto. destruct near as (a & inside & joined).
  apply NNPP; intros unlisted. apply left, path_extend with a; assumption.
Qed.
End Paths.

Lemma sublist_such_that {A} (P : A -> Prop) l :
  exists kept, NoDup kept /\ forall a, In a kept <-> In a l /\ P a.
Proof.
  induction l as [|b l (kept & distinct & members)]; [exists []; split; [constructor | simpl; tauto]|].
  destruct (classic (P b /\ ~ In b kept)) as [[holds fresh] | needless].
  - exists (b :: kept). split; [constructor; assumption|].
    intros a; simpl; rewrite members; intuition congruence.
  - exists kept. split; [exact distinct|]. intros a; simpl. split; [rewrite members; tauto|].
    intros [[<- | listed] holds]; [apply NNPP | apply members]; tauto.
Qed.

(** * Subtrees *)

Section Decomposition.
Context {G : graph} {size : nat} {parent : nat -> nat} {bag : nat -> list G}.
Context (decomposition : is_tree_decomposition G size parent bag).
Let smaller := parent_smaller _ _ _ _ decomposition.

(** A subtree contains the parent of each of its nodes but the least. *)
Definition is_subtree (T : nat -> Prop) : Prop :=
  forall s t, s < t < size -> T s -> T t -> T (parent t).

Lemma vertex_subtree v : is_subtree (fun t => In v (bag t)).
Proof.
  destruct (bags_connected _ _ _ _ decomposition v) as [top climbs].
  assert (least : forall s, s < size -> In v (bag s) -> top <= s).
  { induction s as [s earlier] using lt_wf_ind. intros node listed.
    destruct (climbs s node listed) as [-> | [positive above]]; [lia|].
    pose proof (smaller s). enough (top <= parent s) by lia. apply earlier; [lia | lia | exact above]. }
  intros s t order in_s in_t. apply least in in_s; [|lia].
  destruct (climbs t) as [-> | [_ above]]; [lia | exact in_t | lia | exact above].
Qed.

Lemma subtree_union T U c : is_subtree T -> is_subtree U -> c < size -> T c -> U c ->
  is_subtree (fun t => T t \/ U t).
Proof.
  intros tree_T tree_U. induction c as [c earlier] using lt_wf_ind. intros node in_T in_U s t order.
  intros has_s has_t. destruct (lt_eq_lt_dec c t) as [[less | ->] | greater].
  - destruct has_t; [left; apply (tree_T c) | right; apply (tree_U c)]; auto; lia.
  - destruct has_s; [left; apply (tree_T s) | right; apply (tree_U s)]; auto.
  - pose proof (smaller c). destruct has_s as [has_s | has_s], has_t as [has_t | has_t];
      [left; apply (tree_T s); auto | | | right; apply (tree_U s); auto].
    + apply (earlier (parent c)) with s; auto; try lia; [apply (tree_T s) | apply (tree_U t)]; auto; lia.
    + apply (earlier (parent c)) with s; auto; try lia; [apply (tree_T t) | apply (tree_U s)]; auto; lia.
Qed.

Definition hits (P : G -> Prop) (t : nat) : Prop := exists v, P v /\ In v (bag t).

Lemma adjacent_in_bag u v : adjacent u v -> exists t, t < size /\ In u (bag t) /\ In v (bag t).
Proof.
  intros [w [joined | joined]]; apply (edge_in_bag _ _ _ _ decomposition) in joined as (t & both);
    exists t; tauto.
Qed.

Lemma path_subtree P u z : path P u z -> exists T, is_subtree T /\
  (forall t, T t -> hits P t) /\ forall t, In u (bag t) \/ In z (bag t) -> T t.
Proof.
  unfold hits. induction 1 as [v inside | u v z inside joined _ (T & tree & hit & ends)].
  - exists (fun t => In v (bag t)). split; [apply vertex_subtree|]. split; [eauto | tauto].
  - apply adjacent_in_bag in joined as (c & node & has_u & has_v).
    exists (fun t => In u (bag t) \/ T t).
    split; [apply (subtree_union _ T c (vertex_subtree u)); auto|].
    split; intros t [one | other]; eauto.
Qed.

Lemma linked_subtree P : linked P -> is_subtree (hits P).
Proof.
  intros connected s t order (u & has_u & in_s) (v & has_v & in_t).
  destruct (path_subtree P u v) as (T & tree & hit & ends); [auto|]. apply hit, (tree s); auto.
Qed.

(** The Helly property: if each two connected sets of a family meet a common bag, then all do.
    The last node is either common to all, or can be replaced by its parent. *)
Lemma helly (family : (G -> Prop) -> Prop) : 0 < size -> (forall P, family P -> linked P) ->
  (forall P Q, family P -> family Q -> exists t, t < size /\ hits P t /\ hits Q t) ->
  exists t, t < size /\ forall P, family P -> hits P t.
Proof.
  intros nonempty connected meeting. apply NNPP; intros none.
  enough (never : forall n, n <= size ->
    ~ forall P Q, family P -> family Q -> exists t, t < n /\ hits P t /\ hits Q t)
    by exact (never size (le_n _) meeting).
  clear meeting. induction n as [|n fewer]; intros bounded meeting.
  - apply none; exists 0; split; [exact nonempty|]. intros P member.
    destruct (meeting P P member member) as (t & impossible & _); lia.
  - assert (early : forall P, family P -> exists s, s < n /\ hits P s).
    { intros P member. apply NNPP; intros late. apply none; exists n; split; [lia|]. intros Q other.
      destruct (meeting P Q member other) as (t & node & hits_P & hits_Q).
      destruct (Nat.eq_dec t n) as [<- | different]; [exact hits_Q|].
      destruct late; exists t; split; [lia | exact hits_P]. }
    apply fewer; [lia|]. intros P Q member other.
    destruct (meeting P Q member other) as (t & node & hits_P & hits_Q).
    destruct (Nat.eq_dec t n) as [-> | different]; [|exists t; split; [lia | auto]].
    destruct (early P member) as (s & before & at_s), (early Q other) as (s' & before' & at_s').
    exists (parent n). split; [apply smaller; lia|].
    split; [apply (linked_subtree P) with s | apply (linked_subtree Q) with s']; auto.
Qed.

(** Some bag holds all these neighbours and a vertex of the connected set as well. *)
Lemma few_neighbours k t C : (forall t, t < size -> length (bag t) <= k + 1) -> t < size ->
  linked C -> (forall v, C v -> ~ In v (bag t)) ->
  exists border, length border <= k /\ forall b, In b border <-> In b (bag t) /\ touches C b.
Proof.
  intros narrow node connected outside.
  destruct (sublist_such_that (touches C) (bag t)) as (border & distinct & members).
  exists border; split; [|exact members].
  destruct (classic (exists b, In b border)) as [[first has_first] | empty];
    [|destruct border as [|b ?]; [simpl; lia | destruct empty; exists b; left; reflexivity]].
  assert (shared : forall b, In b border -> exists s, s < size /\ hits C s /\ hits (eq b) s).
  { intros b (_ & a & inside & (s & below & has_a & has_b)%adjacent_in_bag)%members.
    exists s; unfold hits; eauto 7. }
  destruct (helly (fun P => P = C \/ exists b, In b border /\ P = eq b)) as (s & below & all); [lia | ..].
  - intros P [-> | (b & _ & ->)]; [exact connected|]. intros u v <- <-; apply path_here; reflexivity.
  - intros P Q [-> | (b & has_b & ->)] [-> | (c & has_c & ->)].
    + destruct (shared first has_first) as (s & both); exists s; tauto.
    + auto.
    + destruct (shared b has_b) as (s & both); exists s; tauto.
    + apply members in has_b as [has_b _], has_c as [has_c _]. exists t; unfold hits; eauto 7.
  - destruct (all C) as (c & inside & has_c); [auto|].
    enough (length (c :: border) <= length (bag s)) by (specialize (narrow s below); simpl in *; lia).
    apply NoDup_incl_length.
    + constructor; [|exact distinct]. intros [listed _]%members. exact (outside c inside listed).
    + intros b [<- | listed]; [exact has_c|]. destruct (all (eq b)) as (? & <- & has_b); eauto.
Qed.
End Decomposition.
