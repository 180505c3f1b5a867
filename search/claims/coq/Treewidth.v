(** Claims 6.7 and 6.8, Lemma 6.5 and Theorem 6.4. A long scattering has a spider on many centers of
    one bucket. Their pairs still scatter once the spider is deleted, so the step can be repeated. *)

Require Import ClassicalEpsilon.
From Scatter Require Import Walks Statements ShortestPaths AuxiliaryTree.

Theorem claim_6_7 : Statements.claim_6_7.
Proof.
  intros G eps r s v x x' a bucket inside near.
  destruct (bucket _ (within_triangle _ _ _ _ _ inside near)) as (b & short & from_s).
  exists (eps * r / 3 + b); split; [lra|]. apply within_triangle with s; auto using within_symmetric.
Qed.

Theorem claim_6_8 : Statements.claim_6_8.
Proof.
  intros G eps r s pairs scattered bucket.
  replace pairs with (map (fun xp : G * G => (fst xp, snd xp)) pairs)
    by (rewrite <- map_id; apply map_ext; intros []; reflexivity).
  refine (scatters_map _ _ _ _ (fun x : G => x) (fun p : G => p) pairs _ _ scattered).
  - intros x p _ far near%within_of_induced; auto.
  - intros x p x' p' listed listed' (visited & total & walks & short).
    exists visited, total; split; [|exact short]. apply walk_in_induced; [exact walks|]. intros v met inside.
    destruct (walk_through _ _ _ _ v walks met) as (first & second & a & b & to & from & -> & _).
    apply walk_within in to, from. apply within_symmetric in to.
    destruct (claim_6_7 G eps r s v x x' a) as (c & shorter & near%within_symmetric); auto.
    { apply bucket; [exact (in_map fst _ _ listed) | exact (in_map fst _ _ listed')]. }
    apply (scatters_far _ _ _ _ _ scattered listed), within_weaken with (c + b); [|lra].
    apply within_triangle with v; assumption.
Qed.

(** * The centers of a scattering *)

Lemma centers_apart G eps r pairs : graph_scattering G eps r pairs ->
  pairwise (fun x y => ~ within G x y (eps * r)) (map fst pairs).
Proof.
  intros separated%scatters_separated. revert separated; apply pairwise_weaken.
  intros x y _ _ (p & far & near) close. apply far, within_weaken with (eps * r + r); [|lra].
  apply within_triangle with y; assumption.
Qed.

Lemma centers_distinct G eps r pairs : 0 < eps -> 0 < r -> graph_scattering G eps r pairs ->
  NoDup (map fst pairs).
Proof.
  intros error radius. apply scatters_distinct. intros x p far near. apply far, (within_weaken _ _ _ _ near); nra.
Qed.

(** * Spiders *)

Lemma spider_on_fewer G X Y S : is_spider G X S -> incl Y X -> is_spider G Y S.
Proof. intros (connected & leg & reach & disjoint) fewer. split; [exact connected|]. exists leg; eauto 7. Qed.

Lemma spider_of_induced (G : graph) keep X S : is_spider (induced G keep) X S -> is_spider G X S.
Proof.
  intros ([inhabited connected] & leg & reach & disjoint). split; [split; [exact inhabited|]|].
  - intros u v has_u has_v. destruct (connected u v has_u has_v) as (r & visited & total & walks & short).
    exists r, visited, total; split; [|exact short].
    apply walk_in_induced; [exact (walk_of_induced _ _ _ _ _ _ (walk_of_induced _ _ _ _ _ _ walks))|].
    exact (walk_stays _ _ _ _ _ _ walks has_u).
  - exists leg; split; [|exact disjoint]. intros x (s & total & inside & walks%walk_of_induced)%reach; eauto.
Qed.

(** A spider of the subgraph that reaches a kept vertex has only kept vertices. *)
Lemma spider_is_kept (G : graph) (keep : G -> Prop) X S x v :
  is_spider (induced G keep) X S -> In x X -> keep x -> S v -> keep v.
Proof.
  intros ([_ connected] & leg & reach & _) (s & total & has_s & walks)%reach kept has_v.
  destruct (connected s v has_s has_v) as (r & inside%within_of_induced).
  apply walk_within, within_symmetric in walks.
  destruct (within_triangle _ _ _ _ _ walks inside) as (visited & whole & onward & _).
  apply (walk_stays _ _ _ _ _ _ onward kept), (walk_ends _ _ _ _ onward).
Qed.

(** * Lemma 6.5 and Theorem 6.4 *)

Lemma pairs_of_centers G eps r pairs feet : graph_scattering G eps r pairs -> incl feet (map fst pairs) ->
  exists kept, incl kept pairs /\ graph_scattering G eps r kept /\
    incl feet (map fst kept) /\ incl (map fst kept) feet.
Proof.
  intros scattered centers.
  exists (filter (fun xp => if excluded_middle_informative (In (fst xp) feet) then true else false) pairs).
  repeat split; [apply incl_filter | apply scatters_filter, scattered | |].
  - intros x foot. destruct (proj1 (in_map_iff _ _ _) (centers x foot)) as (xp & <- & listed).
    apply in_map, filter_In. destruct excluded_middle_informative; tauto.
  - intros x (xp & <- & [_ chosen]%filter_In)%in_map_iff. destruct excluded_middle_informative; easy.
Qed.

Theorem lemma_6_5 : Statements.lemma_6_5.
Proof.
  intros G eps r h m pairs finite [error _] radius levels scattered long.
  change (1 + geometric (h * m) h < length pairs)%nat in long.
  destruct pairs as [|[x1 p1] later]; [simpl in long; lia|]. pose proof scattered as (_ & covered & rest).
  assert (reach : r <= (INR h + 1) * (eps * r / 3)).
  { replace r with (3 / eps * (eps * r / 3)) at 1 by (field; lra). apply Rmult_le_compat_r; nra. }
  destruct (shortest_path_tree finite p1) as (parent & depth & tree).
  destruct (spider_in_one_bucket finite tree (fun x => In x (map fst later)) (eps * r / 3) h) with (m := m)
    as (s & feet & distinct & many & spider & outside & bucket).
  - nra.
  - intros x y has_x has_y close. apply within_weaken with (b := eps * r) in close; [|nra].
    destruct (ForallOrdPairs_In (centers_apart _ _ _ _ rest) x y has_x has_y) as [same | [far | far]];
      [exact same | |]; destruct far; auto using within_symmetric.
  - intros x ([x' p'] & <- & listed)%in_map_iff. apply within_weaken with r; eauto.
  - intros (members & few & complete).
    apply (NoDup_incl_length (centers_distinct _ _ _ _ error radius rest)) in complete.
    rewrite map_length in complete. simpl in long; lia.
  - destruct (pairs_of_centers G eps r later feet rest) as (kept & subset & still & all_feet & only_feet).
    { intros x foot; apply outside, foot. }
    apply (NoDup_incl_length distinct) in all_feet. rewrite map_length in all_feet.
    exists s, kept. split; [apply incl_tl, subset|]. split; [lia|].
    split; [exact (spider_on_fewer _ _ _ _ spider only_feet)|].
    split; [|apply claim_6_8; auto; intros x x' listed listed' a; apply bucket; auto].
    intros x p listed. destruct (outside x (only_feet _ (in_map fst _ _ listed))) as (_ & beyond & below).
    split; [exact beyond|]. intros inside. apply (scatters_far _ _ _ _ _ still listed).
    destruct (tree_spans _ _ _ _ tree x r (covered x p (subset _ listed))) as [_ shallow].
    apply within_weaken with (depth x + eps * r / 3); [|nra].
    apply within_triangle with s; auto using within_symmetric.
Qed.

(** Each use of Lemma 6.5 adds a spider, and the later ones lie in what is left of the graph. *)
Lemma repeated_spiders eps r h m j : 0 < eps < 1 -> 0 < r -> 3 / eps <= INR h + 1 ->
  forall (G : graph) pairs, is_finite_graph G -> graph_scattering G eps r pairs ->
  (Nat.iter j (enough_for h) m < length pairs)%nat ->
  exists X, has_spiders G j X /\ (m < length X)%nat /\ incl X (map fst pairs).
Proof.
  intros error radius levels. induction j as [|j further]; intros G pairs finite scattered long.
  - exists (map fst pairs). rewrite map_length. repeat split; auto using incl_refl.
    + apply (centers_distinct G eps r); tauto.
    + exists []; auto.
  - destruct (lemma_6_5 G eps r h _ pairs finite error radius levels scattered long)
      as (s & kept & subset & many & spider & outside & still).
    destruct (further (induced G _) kept (induced_finite _ _ finite) still many)
      as (X & (distinct & spiders & count & all & disjoint) & large & centers).
    exists X. repeat split; [exact distinct | | exact large | exact (incl_tran centers (incl_map fst subset))].
    exists ((fun v => within G s v (eps * r / 3)) :: spiders). repeat split; [simpl in *; lia | |].
    + constructor; [exact (spider_on_fewer _ _ _ _ spider centers)|].
      revert all; apply Forall_impl, spider_of_induced.
    + apply pairwise_cons; split; [|exact disjoint]. rewrite Forall_forall in all.
      intros T later%all v inside shared. destruct X as [|x X]; [simpl in large; lia|].
      destruct (proj1 (in_map_iff _ _ _) (centers x (in_eq _ _))) as ([x' p] & <- & [beyond _]%outside).
      exact (spider_is_kept _ _ _ _ x' v later (in_eq _ _) beyond shared inside).
Qed.

Theorem theorem_6_4 : Statements.theorem_6_4.
Proof.
  intros G eps r h k pairs finite error radius levels scattered long.
  destruct (repeated_spiders eps r h _ _ error radius levels G pairs finite scattered long)
    as (X & spiders & large & _); eauto.
Qed.
