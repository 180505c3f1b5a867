(** Lemma 6.3, repaired: many disjoint spiders on a large set X force a large treewidth.

    Suppose that the width is at most k. Any two connected sets that miss at most k vertices of X
    intersect, so one bag B meets them all. Then each spider meets B, which proves part (a). For
    part (b), all but k vertices of X are joined to a given spider by a path that meets B only inside
    that spider. So one vertex is joined in this way to all k + 1 spiders, and its component in G - B
    has too many neighbours. *)

From Scatter Require Import Walks Statements Separators.
Local Open Scope nat_scope.

Lemma one_remains {A} (X lost : list A) : NoDup X -> length lost < length X ->
  exists x, In x X /\ ~ In x lost.
Proof.
  intros distinct fewer. apply NNPP; intros none.
  enough (length X <= length lost) by lia. apply NoDup_incl_length; [exact distinct|].
  intros x listed. apply NNPP; eauto.
Qed.

(** If each of m properties fails for at most k items, then all hold for all but m * k items. *)
Definition all_but {A} (count : nat) (X : list A) (P : A -> Prop) : Prop :=
  exists lost, length lost <= count /\ forall x, In x X -> ~ In x lost -> P x.

Lemma all_but_each {A B} k (X : list A) (P : B -> A -> Prop) l :
  (forall b, In b l -> all_but k X (P b)) -> all_but (length l * k) X (fun x => forall b, In b l -> P b x).
Proof.
  induction l as [|b l rest]; intros each; [exists []; simpl; split; [lia | tauto]|].
  destruct (each b) as (lost & few & holds); [left; reflexivity|].
  destruct rest as (lost' & few' & hold); [auto using in_cons|].
  exists (lost ++ lost'). split; [rewrite app_length; simpl; lia|].
  intros x listed kept. rewrite in_app_iff in kept. intros b' [<- | later]; auto.
Qed.

Definition disjoint {A} (P Q : A -> Prop) : Prop := forall v, P v -> ~ Q v.

Lemma disjoint_sets_meeting {A} (sets : list (A -> Prop)) l : pairwise disjoint sets ->
  (forall P, In P sets -> exists b, In b l /\ P b) -> length sets <= length l.
Proof. intros apart meeting. exact (pigeonhole (fun (P : A -> Prop) b => P b) sets l meeting apart). Qed.

(** Each vertex outside a spider blocks at most one of its legs. *)
Lemma spider_reaches (G : graph) X body (blocked : list G) : is_spider G X body ->
  all_but (length blocked) X (fun x => forall s, body s -> path (fun v => In v blocked -> body v) s x).
Proof.
  intros (connected%connected_linked & leg & legs & apart).
  destruct (all_but_each 1 X (fun v x => In v (leg x) -> body v) blocked) as (lost & few & free).
  { intros v _. destruct (classic (exists y, In y X /\ In v (leg y))) as [(y & listed & on_leg) | unused].
    - exists [y]; split; [reflexivity|]. intros x has_x other. apply (apart y x); simpl in other; auto.
    - exists []; split; [simpl; lia|]. intros x has_x _ on_leg. destruct unused; eauto. }
  exists lost; split; [lia|]. intros x listed kept s inside.
  destruct (legs x listed) as (hip & total & has_hip & walks). apply path_join with hip.
  - apply (path_weaken body); auto.
  - apply (path_of_walk _ _ _ _ _ walks). intros v on_leg in_blocked. apply (free x); assumption.
Qed.

Section NarrowDecomposition.
Context {G : graph} {size : nat} {parent : nat -> nat} {bag : nat -> list G} (k : nat) (X : list G).
Context (decomposition : is_tree_decomposition G size parent bag).
Context (narrow : forall t, t < size -> length (bag t) <= k + 1).
Context (distinct : NoDup X).

Let component (t : nat) : G -> G -> Prop := path (fun v => ~ In v (bag t)).

Lemma component_border t x : t < size ->
  exists border, length border <= k /\ forall b, In b border <-> In b (bag t) /\ touches (component t x) b.
Proof.
  intros node. apply (few_neighbours decomposition k t _ narrow node); [apply component_linked|].
  intros v [_ free]%path_ends; exact free.
Qed.

Lemma central_bag : 2 * k < length X ->
  exists t, t < size /\ forall P, linked P /\ all_but k X P -> exists v, P v /\ In v (bag t).
Proof.
  intros large. apply (helly decomposition); [|tauto|].
  - destruct X as [|x ?]; [simpl in large; lia|].
    destruct (vertex_in_bag _ _ _ _ decomposition x) as (t & node & _); lia.
  - intros P Q (_ & lost & few & in_P) (_ & lost' & few' & in_Q).
    destruct (one_remains X (lost ++ lost') distinct) as (x & listed & kept); [rewrite app_length; lia|].
    rewrite in_app_iff in kept. destruct (vertex_in_bag _ _ _ _ decomposition x) as (t & node & has_x).
    exists t; split; [exact node|]. split; exists x; intuition.
Qed.

(** The component of a spider that avoids the bag would hold all but k vertices of X. *)
Lemma bag_meeting_spiders : 2 * k < length X ->
  exists t, t < size /\ forall body, is_spider G X body -> exists b, In b (bag t) /\ body b.
Proof.
  intros (t & node & central)%central_bag. exists t; split; [exact node|].
  intros body spider. apply NNPP; intros avoids. pose proof spider as [[[s inside] _] _].
  destruct (component_border t s node) as (border & short & members).
  destruct (central (component t s)) as (v & [_ free]%path_ends & listed); [|contradiction].
  split; [apply component_linked|].
  destruct (spider_reaches G X body border spider) as (lost & few & reached).
  exists lost; split; [lia|]. intros x listed kept. apply NNPP; intros outside.
  destruct (component_exit _ (bag t) s x (reached x listed kept s inside)) as (b & own & has_b & near);
    [eauto | exact outside |].
  apply avoids; exists b; split; [exact has_b|]. apply own, members; auto.
Qed.

Definition joined_past (t : nat) (body : G -> Prop) (x : G) : Prop :=
  exists b, In b (bag t) /\ path (fun v => In v (bag t) -> body v) x b.

(** A spider that meets the bag leaves at most k of the bag's vertices to block its legs. *)
Lemma most_are_joined t body : t < size -> is_spider G X body -> (exists b, In b (bag t) /\ body b) ->
  all_but k X (joined_past t body).
Proof.
  intros node spider (b & has_b & inside). destruct (in_split _ _ has_b) as (before & after & split).
  destruct (spider_reaches G X body (before ++ after) spider) as (lost & few & reached).
  exists lost; split.
  - specialize (narrow t node). rewrite split, app_length in narrow. rewrite app_length in few.
    simpl in narrow; lia.
  - intros x listed kept. exists b; split; [exact has_b|]. apply path_reverse.
    eapply path_weaken; [|exact (reached x listed kept b inside)].
    intros v own. rewrite split. intros [-> | other]%in_elt_inv; auto.
Qed.

(** A vertex of the bag is joined only to its own spider, and any other to at most k spiders. *)
Lemma joined_to_few t x spiders : t < size -> 1 <= k -> pairwise disjoint spiders ->
  (forall body, In body spiders -> joined_past t body x) -> length spiders <= k.
Proof.
  intros node positive apart joined. destruct (classic (In x (bag t))) as [has_x | free].
  - transitivity (length [x]); [|exact positive]. apply disjoint_sets_meeting; [exact apart|].
    intros body (b & _ & [own _]%path_ends)%joined. exists x; simpl; auto.
  - destruct (component_border t x node) as (border & short & members).
    transitivity (length border); [|exact short]. apply disjoint_sets_meeting; [exact apart|].
    intros body (b & has_b & leaving)%joined.
    destruct (component_exit _ (bag t) x b leaving free) as (c & own & has_c & near).
    + intros [_ unlisted]%path_ends; contradiction.
    + exists c; split; [apply members|]; auto.
Qed.
End NarrowDecomposition.

Theorem lemma_6_3 : Statements.lemma_6_3.
Proof.
  intros G k X cases (size & parent & bag & decomposition & narrow).
  assert (distinct : NoDup X) by (unfold has_spiders in cases; tauto).
  destruct (bag_meeting_spiders k X decomposition narrow distinct) as (t & node & meeting).
  { destruct cases as [[_ large] | (positive & _ & large)]; nia. }
  destruct cases as [[(_ & spiders & count & all & apart) _] |
                     (positive & (_ & spiders & count & all & apart) & large)]; rewrite Forall_forall in all.
  - enough (length spiders <= length (bag t)) by (specialize (narrow t node); lia).
    apply disjoint_sets_meeting; auto.
  - destruct (all_but_each k X (@joined_past G bag t) spiders) as (lost & few & joined).
    { intros body listed. eapply most_are_joined; eauto. }
    destruct (one_remains X lost distinct) as (x & listed & kept); [rewrite count in few; lia|].
    enough (length spiders <= k) by lia. apply (joined_to_few k decomposition narrow t x); auto.
Qed.
