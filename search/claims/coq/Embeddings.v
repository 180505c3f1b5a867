(** Theorem 6.9, repaired: an embedding into bounded treewidth bounds the length of scatterings.

    Without its first and last pair, a scattering of radius r lies in the ball of radius 2r around
    its first point. That ball has a diameter of at most 4r, so its embedding keeps the scattering,
    with a third of the error. A path on four vertices shows that the hypotheses can be met. *)

From Scatter Require Import Walks Statements.

(** A walk of length r stays within 2r of s if it starts within r of s. *)
Lemma within_double_ball (G : graph) (s u v : G) r : is_finite_graph G ->
  within G s u r -> within G u v r -> within (induced G (fun x => within G s x (r + r))) u v r.
Proof.
  intros finite close (visited & total & walks & short). exists visited, total; split; [|exact short].
  apply walk_in_induced; [exact walks|]. intros x listed.
  destruct (walk_through _ _ _ _ x walks listed) as (first & second & b & c & to & from & -> & _).
  apply walk_nonnegative in from; [|exact finite].
  apply within_triangle with u; [exact close|]. exists first, b; split; [exact to | lra].
Qed.

(** The host has a scattering of the same length, if the centers are within r of some vertex s and
    the points are within 2r of it. *)
Lemma scattering_in_host (G : graph) (s : G) eps r width pairs : is_finite_graph G ->
  0 < eps < 1 -> 0 < r -> embeds_hereditarily G (eps / 10) width -> graph_scattering G eps r pairs ->
  (forall x p, In (x, p) pairs -> within G s x r /\ within G s p (r + r)) ->
  exists (H : graph) r' pairs', is_finite_graph H /\ treewidth_at_most H width /\ 0 < r' /\
    graph_scattering H (eps / 3) r' pairs' /\ length pairs' = length pairs.
Proof.
  intros finite small positive embeds scattered close.
  destruct (embeds (fun x => within G s x (r + r)) (r + r + (r + r)))
    as (H & image & finite' & narrow & faithful).
  { apply ball_connected; [exact finite | lra]. }
  { intros u v; apply ball_diameter, finite. }
  assert (inside : forall x p, In (x, p) pairs -> within G s x (r + r) /\ within G s p (r + r)).
  { intros x p [near_x near_p]%close. split; [apply (within_weaken _ _ _ _ near_x); lra | exact near_p]. }
  exists H, (r + eps / 10 * (r + r + (r + r))), (map (fun xp => (image (fst xp), image (snd xp))) pairs).
  repeat split; [exact finite' | exact narrow | nra | | apply map_length].
  revert scattered; apply scatters_map.
  - intros x p [has_x has_p]%inside refuted near. apply refuted.
    apply (faithful x p _ has_x has_p), within_of_induced in near.
    apply (within_weaken _ _ _ _ near). assert (0 < eps * r) by nra. nra.
  - intros x p x' p' [_ has_p]%inside later covered.
    apply (faithful x' p r (proj1 (inside _ _ later)) has_p).
    apply within_double_ball; [exact finite | apply (close _ _ later) | exact covered].
Qed.

Theorem theorem_6_9 : Statements.theorem_6_9.
Proof.
  intros G eps r width lambda [|[x1 p1] later] finite small positive embeds bounded; [simpl; lia|].
  destruct later as [|[z q] middle _] using rev_ind; [simpl; lia|].
  intros (_ & covers_first & (scattered & _ & last_covers)%scatters_app).
  destruct (scattering_in_host G p1 eps r width middle finite small positive embeds scattered)
    as (H & r' & pairs' & finite' & narrow & positive' & scattered' & same).
  - intros x p listed. split; [|apply within_triangle with z].
    + apply within_symmetric, (covers_first x p), in_or_app; auto.
    + apply within_symmetric, (covers_first z q), in_elt.
    + apply (last_covers x p z q); simpl; auto.
  - specialize (bounded H r' pairs' finite' narrow positive' scattered').
    simpl; rewrite app_length; simpl; lia.
Qed.

(** * An instance *)

Lemma induced_treewidth (G : graph) keep width :
  treewidth_at_most G width -> treewidth_at_most (induced G keep) width.
Proof.
  intros (size & parent & bag & [smaller vertices edges connected] & narrow).
  exists size, parent, bag. split; [|exact narrow]. split; auto.
  intros u v w (_ & _ & joined); exact (edges u v w joined).
Qed.

(** The subgraphs of a graph of small treewidth are their own hosts. *)
Lemma embeds_into_itself (G : graph) eta width : is_finite_graph G -> treewidth_at_most G width ->
  0 < eta -> embeds_hereditarily G eta width.
Proof.
  intros finite narrow positive B D [[s member] _] diameter.
  destruct (diameter s s member member) as (visited & total & walks & short).
  apply walk_nonnegative in walks; [|apply induced_finite, finite].
  exists (induced G B), (fun v => v). repeat split; auto using induced_finite, induced_treewidth.
  intros near; apply (within_weaken _ _ _ _ near); nra.
Qed.

Inductive path_vertex := v0 | v1 | v2 | v3.
Definition position (v : path_vertex) : R := match v with v0 => 0 | v1 => 1 | v2 => 2 | v3 => 3 end.
Definition path : graph :=
  {| vertex := path_vertex; edge u v w := w = 1 /\ position v = position u + 1 |}.

Lemma path_finite : is_finite_graph path.
Proof.
  exists [v0; v1; v2; v3], [1]. split; [intros []; simpl; auto|].
  intros u v w [-> _]; simpl; split; [auto | lra].
Qed.

Lemma path_treewidth : treewidth_at_most path 1.
Proof.
  exists 3%nat, pred, (fun t => match t with 0 => [v0; v1] | 1 => [v1; v2] | _ => [v2; v3] end%nat).
  split; [split | intros [|[|t]]; simpl; lia].
  - lia.
  - intros []; [exists 0%nat | exists 0%nat | exists 1%nat | exists 2%nat]; simpl; auto.
  - intros [] [] w [_ next]; simpl in next; try lra;
      [exists 0%nat | exists 1%nat | exists 2%nat]; simpl; auto.
  - intros v. exists (match v with v0 | v1 => 0 | v2 => 1 | v3 => 2 end%nat).
    intros [|[|[|t]]] node; [| | | lia]; intros [<- | [<- | []]]; simpl; auto.
Qed.

Lemma path_distance (u v : path) r : within path u v r -> - r <= position u - position v <= r.
Proof.
  intros (visited & total & walks & short).
  enough (- total <= position u - position v <= total) by lra. clear short.
  induction walks as [|u u' v w visited total [[unit next] | [unit next]]]; lra.
Qed.

Theorem path_instance : Statements.path_instance.
Proof.
  exists path, [(v3, v1); (v0, v3); (v2, v0)].
  split; [exact path_finite|]. split; [exact path_treewidth|].
  split; [auto using embeds_into_itself, path_finite, path_treewidth|].
  repeat split; try (intros near%path_distance; simpl in near; lra).
  - intros x p [[= <- <-] | [[= <- <-] | []]]; apply within_edge; simpl; lra.
  - intros x p [[= <- <-] | []]; apply within_edge; simpl; lra.
  - intros x p [].
Qed.
