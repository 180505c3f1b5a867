(** Section 6.1: the centers of a scattering form a packing, which bounds its length in a doubling
    metric (Observation 6.1, Corollary 6.2 and Theorem 1.3). *)

From Scatter Require Import Basics Statements.

Lemma centers_apart (M : space) eps r pairs : is_metric M -> scattering M eps r pairs ->
  pairwise (fun a b => dist a b > eps * r) (map fst pairs).
Proof.
  intros metric separated%scatters_separated. revert separated; apply pairwise_weaken.
  intros a b _ _ (p & (_ & _ & far) & near). pose proof (dist_triangle M metric a b p); lra.
Qed.

Theorem observation_6_1 : Statements.observation_6_1.
Proof.
  intros M eps r x p later metric scattered. split; [apply (centers_apart M eps r _ metric scattered)|].
  destruct scattered as (_ & covered & _). intros a ([x' p'] & <- & listed)%in_map_iff.
  rewrite (dist_symmetric M metric); eauto.
Qed.

Theorem corollary_6_2 : Statements.corollary_6_2.
Proof.
  intros M eps r N metric packings [|[x p] later] scattered; simpl; [lia|].
  destruct (observation_6_1 M eps r x p later metric scattered) as [[_ apart]%pairwise_cons inside].
  rewrite <- (map_length fst). apply le_n_S, (packings p); assumption.
Qed.

(** Halving the radius j times covers a ball by K^j balls. *)
Lemma halvings (M : space) K j : doubling M K -> forall (c : M) r, 0 < r ->
  exists centers : list M, (length centers <= K ^ j)%nat /\
    forall a, dist c a <= r -> exists c', In c' centers /\ dist c' a <= r / 2 ^ j.
Proof.
  intros halves c r positive. induction j as [|j (coarse & few & covered)].
  - exists [c]; split; [simpl; lia|]. intros a near; exists c; simpl; split; [auto | lra].
  - assert (0 < 2 ^ j) by (apply pow_lt; lra).
    assert (finer : exists fine : list M, (length fine <= K * length coarse)%nat /\ forall c' a,
      In c' coarse -> dist c' a <= r / 2 ^ j -> exists c'', In c'' fine /\ dist c'' a <= r / 2 ^ j / 2).
    { clear few covered. induction coarse as [|c' coarse (fine & few & covered)].
      - exists []; split; [simpl; lia | contradiction].
      - destruct (halves c' (r / 2 ^ j)) as (own & size & own_cover); [apply Rdiv_lt_0_compat; lra|].
        exists (own ++ fine); split; [rewrite app_length; simpl; lia|].
        intros b a [<- | listed] near; [destruct (own_cover a near) | destruct (covered b a listed near)];
          eexists; rewrite in_app_iff; intuition eauto. }
    destruct finer as (fine & size & finely). exists fine; split; [simpl; nia|].
    intros a (c' & listed & near)%covered.
    replace (r / 2 ^ S j) with (r / 2 ^ j / 2) by (simpl; field; lra). eauto.
Qed.

Theorem theorem_1_3 : Statements.theorem_1_3.
Proof.
  intros M K j eps r pairs metric halves eps_positive r_positive enough.
  apply corollary_6_2; [exact metric|]. intros c packing inside apart.
  destruct (halvings M K j halves c r r_positive) as (balls & few & covered).
  assert (small : 2 * (r / 2 ^ j) <= eps * r).
  { assert (0 < 2 ^ j) by (apply pow_lt; lra).
    assert (2 = eps * (2 / eps)) by (field; lra). assert (r = r / 2 ^ j * 2 ^ j) by (field; lra).
    assert (0 < r / 2 ^ j) by (apply Rdiv_lt_0_compat; lra). assert (2 <= eps * 2 ^ j) by nra. nra. }
  apply Nat.le_trans with (length balls); [|exact few].
  apply (pigeonhole (fun a ball : M => dist ball a <= r / 2 ^ j)); [auto|].
  revert apart; apply pairwise_weaken. intros a b _ _ far ball near_a near_b.
  rewrite (dist_symmetric M metric) in near_a. pose proof (dist_triangle M metric a ball b); lra.
Qed.
