(** The product of a graph and a gadget has a scattering: the pairs of the gadget's copies.

    Covering holds because walks of both factors are walks of the product. Refutation holds because
    each copy keeps its distances: a walk that leaves a copy at one terminal and returns at the
    other is at least as long as the gap between them. *)

From Scatter Require Import Walks Statements.

Lemma within_image (G H : graph) (f : G -> H) u v r :
  (forall a b w, edge G a b w -> edge H (f a) (f b) w) -> within G u v r -> within H (f u) (f v) r.
Proof.
  intros keeps (visited & total & walks & short). exists (map f visited), total. split; [|exact short].
  clear short. induction walks; simpl; [apply stay | eapply move; [|eassumption]; intuition].
Qed.

Lemma within_nonnegative (G : graph) u v r : is_finite_graph G -> within G u v r -> 0 <= r.
Proof. intros finite (visited & total & walks%walk_nonnegative & short); [lra | exact finite]. Qed.

Lemma within_extend (G : graph) u v z a w b : within G u v a -> edge G v z w \/ edge G z v w ->
  a + w <= b -> within G u z b.
Proof. intros near joined%within_edge. apply within_weaken, within_triangle with v; assumption. Qed.

Lemma scatters_nth {C P} (near far : C -> P -> Prop) pairs x p x' p' : scatters near far pairs ->
  forall i j, (i < j)%nat -> nth_error pairs i = Some (x, p) -> nth_error pairs j = Some (x', p') ->
  near x' p.
Proof.
  induction pairs as [|[y q] later rest]; [intros _ []; discriminate|].
  intros (_ & covered & scattered) [|i] [|j] less; try lia; simpl.
  - intros [= <- <-] listed%nth_error_In; eauto.
  - apply rest; [exact scattered | lia].
Qed.

(** Consecutive scatterings form one, if the centers of each cover the points of the earlier ones. *)
Lemma scatters_flat_map {C P} (near far : C -> P -> Prop) (part : nat -> list (C * P)) n :
  (forall i, scatters near far (part i)) ->
  (forall i j x p x' p', (i < j < n)%nat -> In (x, p) (part i) -> In (x', p') (part j) -> near x' p) ->
  scatters near far (flat_map part (seq 0 n)).
Proof.
  intros each. induction n as [|n fewer]; intros across; [exact I|].
  rewrite seq_S, flat_map_app; simpl; rewrite app_nil_r. apply scatters_app. repeat split.
  - apply fewer. intros i j x p x' p' ordered. apply across; lia.
  - apply each.
  - intros x p x' p' (i & earlier%in_seq & listed)%in_flat_map. apply (across i n x p); [lia | exact listed].
Qed.

Section Product.
Context (G gadget : graph) (pairs : list (G * G)) (X P : gadget).
Local Notation whole := (product G gadget pairs X P).

Lemma within_base u v r : within G u v r -> within whole (inl u) (inl v) r.
Proof. apply (within_image G whole inl); auto. Qed.

Lemma within_copy i u v r : within gadget u v r -> within whole (inr (i, u)) (inr (i, v)) r.
Proof. apply (within_image gadget whole (fun v => inr (i, v))); simpl; auto. Qed.

(** The side [true] is that of the centers. Copy i has its terminal of this side on the vertex u. *)
Definition terminal (side : bool) : gadget := if side then X else P.
Definition glued (i : nat) (side : bool) (u : G) : Prop :=
  exists x p, nth_error pairs i = Some (x, p) /\ u = if side then x else p.

Lemma glue_edge u i v w :
  edge whole (inl u) (inr (i, v)) w -> w = 0 /\ exists side, glued i side u /\ v = terminal side.
Proof.
  intros (-> & x & p & found & [[-> ->] | [-> ->]]); (split; [reflexivity|]);
    [exists true | exists false]; unfold glued; eauto.
Qed.

(** A center covers a point of an earlier copy by way of its own X and that copy's P. *)
Lemma within_across i j x p x' p' (u v : gadget) alpha r beta :
  nth_error pairs i = Some (x, p) -> nth_error pairs j = Some (x', p') ->
  within gadget u X alpha -> within G x' p r -> within gadget P v beta ->
  within whole (inr (j, u)) (inr (i, v)) (alpha + r + beta).
Proof.
  intros earlier later to_terminal%(within_copy j) covered%within_base from_terminal%(within_copy i).
  eapply within_triangle; [|exact from_terminal].
  apply (within_extend whole _ (inl p) _ (alpha + r) 0); [| left; simpl; eauto 8 | lra].
  eapply within_triangle; [|exact covered].
  apply (within_extend whole _ _ _ _ 0 _ to_terminal); [right; simpl; eauto 8 | lra].
Qed.

Context (finite : is_finite_graph G) (gadget_finite : is_finite_graph gadget) (gap : R)
  (gap_attained : within gadget X P gap) (gap_least : forall a, within gadget X P a -> gap <= a)
  (pairs_apart : forall x p, In (x, p) pairs -> forall a, within G x p a -> gap <= a).

Lemma within_terminals side side' : within gadget (terminal side) (terminal side') gap.
Proof.
  pose proof (within_nonnegative _ _ _ _ gadget_finite gap_attained).
  destruct side, side'; simpl; auto using within_refl, within_symmetric.
Qed.

Section FromOneVertex.
(** We follow a walk that starts at the vertex [source] of the copy [home]. *)
Context (home : nat) (source : gadget).

(** The walk has left its copy at a terminal. Since then it has run at least the gap, or stayed in G. *)
Definition reaches_base (u : G) (total : R) : Prop :=
  exists side a, within gadget source (terminal side) a /\
    (gap <= total - a \/ exists exit, glued home side exit /\ within G exit u (total - a)).

(** In a copy, the walk is either matched by one of the gadget, or it has come in from G. *)
Definition reaches_vertex (z : whole) (total : R) : Prop :=
  match z with
  | inl u => reaches_base u total
  | inr (i, v) => i = home /\ within gadget source v total \/
      exists side u a, glued i side u /\ reaches_base u a /\ within gadget (terminal side) v (total - a)
  end.

Lemma base_extend u v a b total :
  reaches_base u a -> within G u v b -> a + b <= total -> reaches_base v total.
Proof.
  intros (side & c & left & since) near short. exists side, c. split; [exact left|].
  pose proof (within_nonnegative _ _ _ _ finite near).
  destruct since as [long | (exit & on & stayed)]; [left; lra | right; exists exit; split; [exact on|]].
  apply (within_weaken _ _ _ _ (within_triangle _ _ _ _ _ stayed near)); lra.
Qed.

(** A walk that returns to its own copy has gained nothing. *)
Lemma base_return side u total :
  glued home side u -> reaches_base u total -> within gadget source (terminal side) total.
Proof.
  intros (x & p & found & ->) (side' & a & left & since).
  replace total with (a + (total - a)) by ring. apply (within_triangle _ _ _ _ _ left).
  destruct since as [long | (exit & (x' & p' & found' & ->) & stayed)].
  - exact (within_weaken _ _ _ _ (within_terminals _ _) long).
  - rewrite found in found'; injection found' as <- <-. apply nth_error_In in found.
    pose proof (within_nonnegative _ _ _ _ finite stayed).
    destruct side, side'; auto using within_refl;
      apply (within_weaken _ _ _ _ (within_terminals _ _)), (pairs_apart x p found);
      auto using within_symmetric.
Qed.

(** A walk through a copy comes out where it went in, or else it has run at least the gap. *)
Lemma base_crossing i side side' u u' a total : glued i side u -> glued i side' u' -> reaches_base u a ->
  within gadget (terminal side) (terminal side') (total - a) -> reaches_base u' total.
Proof.
  intros (x & p & found & ->) (x' & p' & found' & ->) reached crossed.
  rewrite found in found'; injection found' as <- <-.
  pose proof (within_nonnegative _ _ _ _ gadget_finite crossed).
  assert (side = side' \/ gap <= total - a) as [<- | long].
  { destruct side, side'; auto using within_symmetric. }
  - apply (base_extend _ _ a 0 _ reached); [apply within_refl|]; lra.
  - destruct reached as (first & c & left & since). exists first, c. split; [exact left | left].
    pose proof (within_nonnegative _ _ _ _ gadget_finite gap_attained).
    destruct since as [longer | (exit & _ & stayed%(within_nonnegative _ _ _ _ finite))]; lra.
Qed.

Lemma reaches_step y z w total : edge whole y z w \/ edge whole z y w ->
  reaches_vertex y total -> reaches_vertex z (total + w).
Proof.
  destruct y as [u | [i u]], z as [v | [j v]].
  - intros joined%(@within_edge G) reached. apply (base_extend u v total w); auto; lra.
  - intros [(-> & side & on & ->)%glue_edge | []] reached. right; exists side, u, total.
    repeat split; auto. apply within_refl; lra.
  - intros [[] | (-> & side & on & ->)%glue_edge]. rewrite Rplus_0_r.
    intros [[-> near] | (side' & u' & a & on' & reached & crossed)].
    + exists side, total. split; [exact near | right]. exists v; split; [exact on | apply within_refl; lra].
    + exact (base_crossing _ _ _ _ _ _ _ on' on reached crossed).
  - intros joined. assert (i = j /\ (edge gadget u v w \/ edge gadget v u w)) as [<- inner].
    { simpl in joined; intuition. }
    intros [[-> near] | (side & u' & a & on & reached & near)]; [left | right; exists side, u', a];
      repeat split; auto; apply (within_extend _ _ _ _ _ _ _ near inner); lra.
Qed.

Lemma reaches_walk y z visited total : walk whole y z visited total ->
  forall a, reaches_vertex y a -> reaches_vertex z (a + total).
Proof.
  induction 1 as [|y y' z w visited total joined _ rest]; intros a reached.
  - rewrite Rplus_0_r; exact reached.
  - rewrite <- Rplus_assoc. exact (rest _ (reaches_step _ _ _ _ joined reached)).
Qed.

Lemma copy_keeps_distances v r :
  within whole (inr (home, source)) (inr (home, v)) r -> within gadget source v r.
Proof.
  intros (visited & total & walks & short).
  destruct (reaches_walk _ _ _ _ walks 0) as [[_ near] | (side & u & a & on & reached & near)].
  - left; split; [reflexivity | apply within_refl; lra].
  - apply (within_weaken _ _ _ _ near); lra.
  - apply (within_weaken _ _ _ _ (within_triangle _ _ _ _ _ (base_return _ _ _ on reached) near)); lra.
Qed.
End FromOneVertex.
End Product.

Theorem product_scatters : Statements.product_scatters.
Proof.
  intros G gadget pairs own X P eps eps' r r' alpha beta finite gadget_finite scattered own_scattered
    close short (gap & attained & least & apart).
  apply scatters_flat_map.
  - intros i. revert own_scattered.
    apply (scatters_map _ _ _ _ (fun v => inr (i, v)) (fun v => inr (i, v))).
    + intros x p _ refuted near. eapply refuted, copy_keeps_distances; [..|exact near]; eassumption.
    + intros x p x' p' _ _. apply within_copy.
  - intros i j ? ? ? ? ordered ([u v] & [= <- <-] & earlier)%in_map_iff
      ([u' v'] & [= <- <-] & later)%in_map_iff.
    destruct (nth_error pairs i) as [[x p]|] eqn:at_i; [|apply nth_error_None in at_i; lia].
    destruct (nth_error pairs j) as [[x' p']|] eqn:at_j; [|apply nth_error_None in at_j; lia].
    revert short. apply within_weaken, (within_across G gadget pairs X P i j x p x' p'); auto.
    + apply (close _ _ later).
    + apply (scatters_nth _ _ _ x p x' p' scattered i j); tauto.
    + apply (close _ _ earlier).
Qed.
