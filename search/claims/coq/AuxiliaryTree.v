(** Claim 6.6, and steps 1 to 3 of the repaired Lemma 6.5. Centers that lie far apart have different
    last nodes in the auxiliary tree, whose depth is bounded. So if there are many centers, some node
    has many children. One center below each child gives a spider, and many of them share a bucket. *)

Require Import ClassicalEpsilon.
From Scatter Require Import Walks ShortestPaths.

(** * Sets with few members *)

Definition at_most {A} (n : nat) (P : A -> Prop) : Prop :=
  exists members, (length members <= n)%nat /\ forall a, P a -> In a members.

Lemma at_most_subset {A} n (P Q : A -> Prop) : at_most n P -> (forall a, Q a -> P a) -> at_most n Q.
Proof. intros (members & few & complete) subset; exists members; auto. Qed.

Lemma at_most_one {A} (P : A -> Prop) : (forall a b, P a -> P b -> a = b) -> at_most 1 P.
Proof.
  intros unique. destruct (classic (exists a, P a)) as [(a & holds) | none].
  - exists [a]; simpl; auto.
  - exists []; simpl; eauto.
Qed.

Lemma at_most_union {A} n m (P Q : A -> Prop) :
  at_most n P -> at_most m Q -> at_most (n + m) (fun a => P a \/ Q a).
Proof.
  intros (first & few & all_P) (second & few' & all_Q). exists (first ++ second).
  split; [rewrite app_length; lia|]. intros a [holds | holds]; auto using in_or_app.
Qed.

Lemma at_most_product {A B} n m (P : B -> Prop) (Q : B -> A -> Prop) :
  at_most n P -> (forall b, P b -> at_most m (Q b)) -> at_most (n * m) (fun a => exists b, P b /\ Q b a).
Proof.
  intros (parts & few & complete) small.
  enough (at_most (length parts * m) (fun a => exists b, In b parts /\ P b /\ Q b a))
    as (members & bounded & all).
  { exists members; split; [nia|]. intros a (b & part & inside); eauto 6. }
  clear few complete. induction parts as [|b parts rest].
  - exists []; split; [auto|]. intros a (b & [] & _).
  - assert (own : at_most m (fun a => P b /\ Q b a)).
    { destruct (classic (P b)) as [part%small | absent]; [apply (at_most_subset _ _ _ part); tauto|].
      exists []; split; [simpl; lia | tauto]. }
    apply (at_most_subset _ _ _ (at_most_union _ _ _ _ own rest)). intros a (c & [<- | later] & inside); eauto.
Qed.

Lemma more_than {A} n (P : A -> Prop) : ~ at_most n P ->
  exists members, NoDup members /\ length members = S n /\ forall a, In a members -> P a.
Proof.
  intros many. enough (some : forall j, (j <= S n)%nat ->
    exists members, NoDup members /\ length members = j /\ forall a, In a members -> P a) by auto.
  induction j as [|j fewer]; intros small; [exists []; repeat split; [constructor | intros a []]|].
  destruct fewer as (members & distinct & size & inside); [lia|].
  destruct (classic (exists a, P a /\ ~ In a members)) as [(a & holds & fresh) | none].
  - exists (a :: members); repeat split; [constructor; assumption | simpl; lia | intros b [<- | old]; auto].
  - destruct many; exists members; split; [lia|]. intros a holds; apply NNPP; eauto.
Qed.

(** * The auxiliary tree *)

(** The sum of base^i over i = 0, ..., h. *)
Definition geometric (base h : nat) : nat := list_sum (map (Nat.pow base) (seq 0 (h + 1))).

Lemma geometric_next base h : geometric base (S h) = (1 + base * geometric base h)%nat.
Proof.
  unfold geometric; simpl. f_equal. rewrite <- seq_shift.
  induction (seq 0 (h + 1)) as [|i exponents rest]; simpl in *; lia.
Qed.

Section AuxiliaryTree.
Context {G root parent depth} (finite : is_finite_graph G) (tree : is_shortest_path_tree G root parent depth).
(** X is the set of centers, and delta stands for eps*r/3. *)
Context (X : G -> Prop) (delta : R) (h : nat) (positive : 0 < delta).
Context (apart : forall x y, X x -> X y -> within G x y (delta + delta) -> x = y).
Context (near_root : forall x, X x -> within G x root ((INR h + 1) * delta)).
Local Notation under := (descends parent).

(** On the way from s down to some center, c is the first vertex more than delta below s. *)
Definition is_child (s c : G) : Prop :=
  under c s /\ depth (parent c) <= depth s + delta < depth c /\ exists x, X x /\ under x c.

Lemma child_exists s x : X x -> under x s -> depth s + delta < depth x -> exists c, is_child s c /\ under x c.
Proof.
  intros center lower deep.
  enough (exists c, under x c /\ under c s /\ depth (parent c) <= depth s + delta < depth c)
    as (c & above_x & below_s & first) by (exists c; unfold is_child; eauto 7).
  clear center. induction lower as [|x s lower higher]; [lra|].
  destruct (Rle_lt_dec (depth (parent x)) (depth s + delta)) as [shallow | (c & above_x & first)%higher].
  - exists x; auto 6 using from_itself, through_parent.
  - exists c; auto using from_itself, through_parent.
Qed.

Lemma child_is_first s c x y : is_child s c -> under x c -> under x y -> depth s + delta < depth y -> under y c.
Proof.
  intros (_ & [shallow _] & _) below_c below_y deep.
  destruct (ancestors_comparable _ _ _ _ below_c below_y) as [higher | lower]; [|exact lower].
  destruct higher as [|c y higher]; [apply from_itself|].
  apply (depth_monotone finite tree) in higher; lra.
Qed.

Lemma child_unique s c c' x : is_child s c -> is_child s c' -> under x c -> under x c' -> c = c'.
Proof.
  intros (_ & first & _) (_ & first' & _) below below'.
  destruct (ancestors_comparable _ _ _ _ below below') as [higher | higher];
    destruct higher as [|u v higher%(depth_monotone finite tree)]; auto; lra.
Qed.

Lemma one_center_at_node s : at_most 1 (fun x => X x /\ under x s /\ depth x <= depth s + delta).
Proof.
  apply at_most_one. intros x y (center & lower & near) (center' & lower' & near').
  apply apart, within_triangle with s; auto; [apply within_symmetric|]; apply (tree_within tree); assumption.
Qed.

Lemma centers_under_node degree : (forall s, under s root -> at_most degree (is_child s)) ->
  forall j s, under s root ->
  at_most (geometric degree j) (fun x => X x /\ under x s /\ depth x <= depth s + (INR j + 1) * delta).
Proof.
  intros narrow. induction j as [|j subtrees]; intros s spanned.
  - apply (at_most_subset _ _ _ (one_center_at_node s)). simpl; intuition lra.
  - rewrite geometric_next. eapply at_most_subset.
    + eapply at_most_union; [exact (one_center_at_node s)|].
      eapply at_most_product; [exact (narrow s spanned)|].
      intros c [lower _]. apply (subtrees c), descends_transitive with s; assumption.
    + rewrite S_INR. intros x (center & lower & near).
      destruct (Rle_lt_dec (depth x) (depth s + delta)) as [shallow | deep]; [auto | right].
      destruct (child_exists s x center lower deep) as (c & child & above_x).
      exists c; split; [exact child|]. destruct child as (_ & first & _). repeat split; auto; lra.
Qed.

(** Claim 6.6, repaired. *)
Lemma few_children_few_centers degree :
  (forall s, under s root -> at_most degree (is_child s)) -> at_most (geometric degree h) X.
Proof.
  intros narrow. apply (at_most_subset _ _ _ (centers_under_node degree narrow h root (from_itself _ _))).
  intros x center. rewrite (tree_root _ _ _ _ tree), Rplus_0_l.
  split; [exact center | apply (tree_spans _ _ _ _ tree); auto].
Qed.

(** * Buckets and legs *)

Definition in_bucket (s : G) (i : nat) (x : G) : Prop :=
  (INR i + 1) * delta < depth x - depth s <= (INR i + 2) * delta.

Lemma bucket_exists s x n : delta < depth x - depth s <= (INR n + 1) * delta ->
  exists i, (i < n)%nat /\ in_bucket s i x.
Proof.
  induction n as [|n fewer]; [simpl; lra|]. rewrite S_INR. intros range.
  destruct (Rle_lt_dec (depth x - depth s) ((INR n + 1) * delta)).
  - destruct fewer as (i & small & inside); [lra | eauto].
  - exists n; split; [lia | red; lra].
Qed.

Lemma crowded_bucket m : ~ at_most (geometric (h * m) h) X -> exists s i, under s root /\
  ~ at_most m (fun c => is_child s c /\ exists x, X x /\ under x c /\ in_bucket s i x).
Proof.
  intros many. apply NNPP; intros none. apply many, few_children_few_centers. intros s spanned.
  eapply at_most_subset; [apply (at_most_product h m (fun i => (i < h)%nat))|].
  - exists (seq 0 h); split; [rewrite seq_length; lia | intros i small; apply in_seq; lia].
  - intros i _. apply NNPP; intros crowded. apply none; exists s, i; split; [exact spanned | exact crowded].
  - intros c child. pose proof child as (_ & first & x & center & lower).
    destruct (bucket_exists s x h) as (i & small & inside); [|exists i; eauto 7].
    apply (depth_monotone finite tree) in lower, spanned. rewrite (tree_root _ _ _ _ tree) in spanned.
    apply near_root, (tree_spans _ _ _ _ tree) in center. lra.
Qed.

(** The paths of the tree to centers below different children meet only inside the ball. *)
Lemma children_give_spider s children pick : (forall c, In c children -> is_child s c /\ under (pick c) c) ->
  is_spider G (map pick children) (fun v => within G s v delta).
Proof.
  intros picked. split; [apply ball_connected; [exact finite | lra]|].
  destruct (choice (fun x leg => under x s -> (exists total, walk G s x leg total) /\
    forall y, In y leg -> under x y /\ under y s)) as (leg & legs).
  { intros x. destruct (classic (under x s)) as [lower | outside]; [|exists []; tauto].
    apply (tree_walk tree) in lower as (visited & (back & walks & same)%walk_reverse & between).
    exists back; split; [eauto | intros y listed%same; auto]. }
  assert (lower : forall c, In c children -> under (pick c) s).
  { intros c [[child _] above]%picked. eapply descends_transitive; eassumption. }
  exists leg; split.
  - intros x (c & <- & listed)%in_map_iff. destruct (legs _ (lower c listed)) as [(total & walks) _].
    exists s, total; split; [apply within_refl; lra | exact walks].
  - intros x y v (c & <- & listed)%in_map_iff (c' & <- & listed')%in_map_iff different on_leg on_leg'.
    apply legs in on_leg as [above below_s], on_leg' as [above' _]; auto.
    apply (tree_within tree _ _ _ below_s), Rnot_lt_le. intros deep.
    apply picked in listed as [child own], listed' as [child' own'].
    apply different, f_equal, (child_unique s c c' v); eauto using child_is_first.
Qed.

Lemma spider_in_one_bucket m : ~ at_most (geometric (h * m) h) X ->
  exists s feet, NoDup feet /\ (m < length feet)%nat /\ is_spider G feet (fun v => within G s v delta) /\
    (forall x, In x feet -> X x /\ ~ within G s x delta /\ within G s x (depth x)) /\
    forall x x' a, In x feet -> In x' feet -> within G s x' a -> exists b, b < a + delta /\ within G s x b.
Proof.
  intros (s & i & spanned & (children & distinct & size & crowd)%more_than)%crowded_bucket.
  destruct (choice (fun c x => In c children -> is_child s c /\ X x /\ under x c /\ in_bucket s i x))
    as (pick & picked).
  { intros c. destruct (classic (In c children)) as [(child & x & own)%crowd | absent]; [eauto|].
    exists c; tauto. }
  exists s, (map pick children). split; [|split; [rewrite map_length; lia | split; [|split]]].
  - clear size crowd. induction distinct as [|c children fresh _ rest]; constructor; [|auto using in_cons].
    intros (c' & same & listed)%in_map_iff. replace c' with c in listed; [contradiction|].
    apply (child_unique s c c' (pick c)); [| | |rewrite <- same]; apply picked; simpl; auto.
  - apply children_give_spider. intros c own%picked; tauto.
  - intros x (c & <- & ([child _] & center & lower & deep & _)%picked)%in_map_iff. repeat split; [exact center | |].
    + intros near%(depth_within tree); [|exact spanned]. pose proof (pos_INR i); nra.
    + apply (tree_within tree); [eapply descends_transitive; eassumption|].
      pose proof (depth_monotone finite tree _ _ spanned). pose proof (tree_root _ _ _ _ tree). lra.
  - intros x x' a (c & <- & ([child _] & _ & lower & _ & shallow)%picked)%in_map_iff.
    intros (c' & <- & (_ & _ & _ & deep & _)%picked)%in_map_iff near%(depth_within tree); [|exact spanned].
    exists (depth (pick c) - depth s); split; [lra|].
    apply (tree_within tree); [eapply descends_transitive; eassumption | lra].
Qed.
End AuxiliaryTree.
