(** Theorems 1.4 and 1.6: the bounds for graphs of bounded treewidth, and for planar graphs. They
    are bounds for the metric of shortest paths. *)

Require Import ClassicalEpsilon.
From Scatter Require Import Walks Statements ShortestPaths Spiders Treewidth Embeddings.

Lemma distance_exists (G : graph) : is_finite_graph G -> (forall u v, exists r, within G u v r) ->
  exists d, forall u v r, d u v <= r <-> within G u v r.
Proof.
  intros finite connected.
  destruct (choice (fun (ends : G * G) d => forall r, d <= r <-> within G (fst ends) (snd ends) r)) as [d least].
  - intros [u v]. destruct (connected u v) as (r & (visited & total & walks & shortest)%(shortest_walk finite)).
    exists total; split; [apply within_weaken, (walk_within _ _ _ _ walks) | apply shortest].
  - exists (fun u v => d (u, v)). intros u v; apply (least (u, v)).
Qed.

Theorem graph_metric : Statements.graph_metric.
Proof.
  intros G finite connected. destruct (distance_exists G finite connected) as [d least].
  assert (attained : forall u v, within G u v (d u v)) by (intros; apply least, Rle_refl).
  exists d; split; [exact least|]. intros P F; split.
  - constructor; simpl; intros.
    + apply Rle_antisym; [apply least, within_refl, Rle_refl|].
      destruct (attained a a) as (visited & total & walks%walk_nonnegative & short); [lra | exact finite].
    + apply Rle_antisym; apply least, within_symmetric, attained.
    + apply least, within_triangle with b; apply attained.
  - intros eps r pairs. induction pairs as [|[x p] later rest]; [trivial|].
    intros ((_ & _ & far) & covered & tail); simpl in far, covered. repeat split; [| |apply rest, tail].
    + intros near%least; lra.
    + intros x' p' listed; eapply least, covered, listed.
Qed.

(** A longer scattering would give the spiders of Theorem 6.4, which Lemma 6.3 rules out. *)
Theorem theorem_1_4 : Statements.theorem_1_4.
Proof.
  intros G eps r h k pairs finite wide narrow small positive enough scattered.
  apply Nat.nlt_ge; intros long.
  destruct (theorem_6_4 G eps r h k pairs finite small positive enough scattered long) as (X & spiders & many).
  apply (lemma_6_3 G k X); auto.
Qed.

Theorem theorem_1_6 : Statements.theorem_1_6.
Proof.
  intros planar width embedding G eps r h pairs is_planar finite small positive enough scattered.
  destruct (embedding G (eps / 10) is_planar) as [wide embeds]; [lra|].
  apply (theorem_6_9 G eps r (width (eps / 10))); auto.
  intros H r' pairs' finite' narrow positive'. apply theorem_1_4; auto; [lra|].
  replace (3 / (eps / 3)) with (9 / eps) by (field; lra). exact enough.
Qed.
