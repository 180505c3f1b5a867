(** The hypotheses of Lemma 6.3 can be met. The complete bipartite graph on two hubs and three feet has
    two spiders on its feet, and a tree decomposition with one bag of three vertices for each foot. *)

From Scatter Require Import Walks Statements.

Inductive hub_or_foot := hub (side : bool) | foot_0 | foot_1 | foot_2.
Definition feet := [foot_0; foot_1; foot_2].

Definition hubs_and_feet : graph := {|
  vertex := hub_or_foot;
  edge u v w := (exists side, u = hub side) /\ In v feet /\ w = 1 |}.

Lemma hubs_and_feet_finite : is_finite_graph hubs_and_feet.
Proof.
  exists (hub true :: hub false :: feet), [1]. split.
  - intros [[|] | | |]; simpl; tauto.
  - intros u v w (_ & _ & ->). simpl; split; auto; lra.
Qed.

Lemma hub_is_spider side : is_spider hubs_and_feet feet (eq (hub side)).
Proof.
  split.
  - split; [exists (hub side); reflexivity|]. intros u v <- <-. exists 0. apply within_refl; lra.
  - exists (fun x => [hub side; x]). split.
    + intros x listed. exists (hub side), (1 + 0). split; [reflexivity|].
      apply (move hubs_and_feet (hub side) x); [|apply (stay hubs_and_feet)].
      left; split; eauto.
    + intros x y v _ _ different [own | [<- | []]] [own' | [same | []]]; congruence.
Qed.

Lemma hubs_and_feet_treewidth : treewidth_at_most hubs_and_feet 2.
Proof.
  exists 3%nat, (fun _ => 0%nat), (fun t => [hub true; hub false; nth t feet foot_0]).
  split; [split | reflexivity].
  - lia.
  - intros [[|] | | |]; [exists 0%nat .. | exists 1%nat | exists 2%nat]; simpl; auto.
  - intros u v w ([side ->] & listed & _). apply (In_nth _ _ foot_0) in listed as (t & node & <-).
    exists t. split; [exact node|]. destruct side; simpl; auto.
  - intros v. exists (match v with foot_1 => 1 | foot_2 => 2 | _ => 0 end)%nat.
    intros [|[|[|t]]] node; [| | | lia]; intros [<- | [<- | [<- | []]]]; simpl; auto.
Qed.

Theorem spider_instance : Statements.spider_instance.
Proof.
  exists hubs_and_feet, feet. split; [exact hubs_and_feet_finite|].
  split; [|split; [reflexivity | exact hubs_and_feet_treewidth]]. split.
  - repeat constructor; simpl; intuition discriminate.
  - exists [eq (hub true); eq (hub false)]. split; [reflexivity|]. split; [auto using hub_is_spider|].
    repeat constructor. intros v <-; discriminate.
Qed.
