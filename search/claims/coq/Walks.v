(** Walks and distances in a graph. *)

From Scatter Require Export Basics.

Section Walks.
Context {G : graph}.

Lemma walk_ends u v visited total : walk G u v visited total -> In u visited /\ In v visited.
Proof. induction 1; simpl; tauto. Qed.

Lemma walk_join u v z first second a b : walk G u v first a -> walk G v z second b ->
  exists visited, walk G u z visited (a + b) /\ forall x, In x visited <-> In x first \/ In x second.
Proof.
  induction 1 as [v | u u' v w first a joined _ longer]; intros rest.
  - exists second. rewrite Rplus_0_l. split; [exact rest|].
    apply walk_ends in rest as [start _]. simpl; intuition congruence.
  - destruct (longer rest) as (visited & whole & members). exists (u :: visited).
    rewrite Rplus_assoc. split; [eapply move; eassumption|]. intros x; simpl; rewrite members; tauto.
Qed.

Lemma walk_reverse u v visited total : walk G u v visited total ->
  exists back, walk G v u back total /\ forall x, In x back <-> In x visited.
Proof.
  induction 1 as [v | u u' v w visited total joined forward (back & backward & members)].
  - exists [v]; split; [constructor | tauto].
  - assert (last : walk G u' u [u'; u] (w + 0)) by (apply (move G u' u); [tauto | constructor]).
    destruct (walk_join _ _ _ _ _ _ _ backward last) as (whole & walks & all).
    exists whole. replace (w + total) with (total + (w + 0)) by ring. split; [exact walks|].
    apply walk_ends in forward as [start _].
    intros x; rewrite all, members; simpl; intuition congruence.
Qed.

(** A walk falls into two at each of its vertices. *)
Lemma walk_through u v visited total x : walk G u v visited total -> In x visited ->
  exists first second a b, walk G u x first a /\ walk G x v second b /\ total = a + b /\
    incl first visited /\ incl second visited.
Proof.
  intros walks. induction walks as [v | u u' v w visited total joined walks later].
  - intros [<- | []]. exists [v], [v], 0, 0. repeat split; auto using stay, incl_refl; ring.
  - intros [<- | listed].
    + exists [u], (u :: visited), 0, (w + total).
      repeat split; eauto using stay, move, incl_refl; [ring | intros y [<- | []]; left; reflexivity].
    + destruct (later listed) as (first & second & a & b & to & from & -> & one & two).
      exists (u :: first), second, (w + a), b.
      repeat split; eauto using move, incl_tl; [ring | apply incl_cons; simpl; auto using incl_tl].
Qed.

Lemma walk_nonnegative u v visited total : is_finite_graph G -> walk G u v visited total -> 0 <= total.
Proof.
  intros (vertices & weights & _ & weighted).
  induction 1 as [|u u' v w visited total [joined | joined]]; try apply weighted in joined; lra.
Qed.

Lemma walk_within u v visited total : walk G u v visited total -> within G u v total.
Proof. intros walks; exists visited, total; split; [exact walks | lra]. Qed.

Lemma within_weaken u v a b : within G u v a -> a <= b -> within G u v b.
Proof. intros (visited & total & walks & short) more; exists visited, total; split; [exact walks | lra]. Qed.

Lemma within_refl v r : 0 <= r -> within G v v r.
Proof. apply within_weaken, (walk_within v v [v]), stay. Qed.

Lemma within_symmetric u v r : within G u v r -> within G v u r.
Proof.
  intros (visited & total & (back & walks & _)%walk_reverse & short); exists back, total; auto.
Qed.

Lemma within_triangle u v z a b : within G u v a -> within G v z b -> within G u z (a + b).
Proof.
  intros (first & a' & to & short) (second & b' & from & short').
  destruct (walk_join _ _ _ _ _ _ _ to from) as (visited & walks & _).
  exists visited, (a' + b'); split; [exact walks | lra].
Qed.

Lemma within_edge u v w : edge G u v w \/ edge G v u w -> within G u v w.
Proof.
  intros joined; exists [u; v], (w + 0); split; [apply (move G u v); [exact joined | constructor] | lra].
Qed.
End Walks.

(** * Induced subgraphs *)

Lemma walk_of_induced (G : graph) keep u v visited total :
  walk (induced G keep) u v visited total -> walk G u v visited total.
Proof. induction 1; [apply (stay G) | eapply (move G); [|eassumption]; simpl in *; tauto]. Qed.

Lemma walk_in_induced (G : graph) (keep : G -> Prop) u v visited total : walk G u v visited total ->
  (forall x, In x visited -> keep x) -> walk (induced G keep) u v visited total.
Proof.
  induction 1 as [|u u' v w visited total joined walks rest]; intros kept; [apply (stay (induced G keep))|].
  apply walk_ends in walks as [start _]. simpl in kept.
  apply (move (induced G keep) u u'); [simpl; intuition | auto].
Qed.

(** A walk of the subgraph that starts in the set stays in it. *)
Lemma walk_stays (G : graph) (keep : G -> Prop) u v visited total :
  walk (induced G keep) u v visited total -> keep u -> forall x, In x visited -> keep x.
Proof.
  induction 1 as [|u u' v w visited total joined walks rest]; intros kept x [<- | listed];
    simpl in *; intuition.
Qed.

Lemma within_of_induced (G : graph) keep u v r : within (induced G keep) u v r -> within G u v r.
Proof. intros (visited & total & walks%walk_of_induced & short); exists visited, total; auto. Qed.

Lemma induced_finite (G : graph) keep : is_finite_graph G -> is_finite_graph (induced G keep).
Proof.
  intros (vertices & weights & all & weighted); exists vertices, weights; split; [exact all|].
  intros u v w (_ & _ & joined); eauto.
Qed.

(** A ball is connected, since a short walk from its center stays inside it. *)
Lemma within_ball (G : graph) (s v : G) r a : is_finite_graph G -> a <= r -> within G s v a ->
  within (induced G (fun x => within G s x r)) s v a.
Proof.
  intros finite inside (visited & total & walks & short). exists visited, total; split; [|exact short].
  apply walk_in_induced; [exact walks|]. intros x listed.
  destruct (walk_through _ _ _ _ x walks listed) as (first & second & b & c & to & from & -> & _).
  apply walk_nonnegative in from; [|exact finite]. exists first, b; split; [exact to | lra].
Qed.

Lemma ball_diameter (G : graph) (s u v : G) r : is_finite_graph G ->
  within G s u r -> within G s v r -> within (induced G (fun x => within G s x r)) u v (r + r).
Proof.
  intros finite near_u near_v.
  apply (@within_triangle (induced G _)) with s; [apply (@within_symmetric (induced G _))|];
    apply within_ball; auto; lra.
Qed.

Lemma ball_connected (G : graph) (s : G) r : is_finite_graph G -> 0 <= r ->
  is_connected G (fun x => within G s x r).
Proof.
  intros finite positive. split; [exists s; apply within_refl, positive|]. intros u v near_u near_v.
  exists (r + r). apply ball_diameter; assumption.
Qed.
