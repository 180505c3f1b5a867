(** The bounds for trees and for the Chebyshev distance, and the line that meets both.

    Under the four-point condition, each pair between the first and the last raises the diameter of
    the points by more than eps*r, and the last center keeps that diameter at most 2r. Each axis of
    a Chebyshev space meets the condition, and each pair is refuted on some axis. *)

From Scatter Require Import Basics Statements.

Definition four_point (M : space) : Prop :=
  forall a b c e : M, dist a b + dist c e <= Rmax (dist a c + dist b e) (dist a e + dist b c).

(** * Trees *)

Section FourPoint.
Context {M : space} (metric : is_metric M) (tree_like : four_point M) (eps r : R).

(** If x covers a and b but is refuted by p, then p is farther from one of them than they are apart. *)
Lemma diameter_step (a b x p : M) : dist x a <= r -> dist x b <= r -> dist x p > (1 + eps) * r ->
  exists c, (c = a \/ c = b) /\ dist a b + eps * r < dist c p.
Proof.
  rewrite (dist_symmetric M metric x a), (dist_symmetric M metric x b). intros near_a near_b refuted.
  destruct (proj1 (Rmax_Rle _ _ _) (tree_like a b x p)); [exists b | exists a]; split; auto; lra.
Qed.

(** The center z stands for the last one, and a and b for earlier points. *)
Lemma diameter_growth (z : M) pairs : forall a b, scattering M eps r pairs ->
  dist z a <= r -> dist z b <= r ->
  (forall x p, In (x, p) pairs -> dist x a <= r /\ dist x b <= r /\ dist z p <= r) ->
  pairs = [] \/ dist a b + INR (length pairs) * (eps * r) < 2 * r.
Proof.
  induction pairs as [|[x p] later grows]; [auto|].
  intros a b ((_ & _ & refuted) & covered & scattered) last_a last_b close. right.
  destruct (close x p) as (near_a & near_b & last_p); [left; reflexivity|].
  destruct (diameter_step a b x p near_a near_b refuted) as (c & earlier & wider).
  assert (last_c : dist z c <= r) by (destruct earlier; subst; assumption).
  change (length ((x, p) :: later)) with (S (length later)). rewrite S_INR.
  destruct (grows c p scattered last_c last_p) as [-> | bounded]; [| |lra].
  - intros x' p' listed. destruct (close x' p' (or_intror listed)) as (to_a & to_b & to_last).
    destruct earlier; subst; eauto.
  - pose proof (dist_triangle M metric c z p) as triangle.
    rewrite (dist_symmetric M metric c z) in triangle. simpl; lra.
Qed.

(** There are fewer than 2/eps pairs between a first point a and a last center z. *)
Lemma middle_bound (a z : M) n pairs : 0 < eps -> 0 < r -> 2 / eps <= INR n ->
  scattering M eps r pairs -> dist z a <= r ->
  (forall x p, In (x, p) pairs -> dist x a <= r /\ dist z p <= r) -> (length pairs < n)%nat.
Proof.
  intros error_positive positive enough scattered last_a close.
  apply INR_lt, Rlt_le_trans with (2 / eps); [|exact enough].
  apply Rmult_lt_reg_r with (eps * r); [nra|]. replace (2 / eps * (eps * r)) with (2 * r) by (field; lra).
  destruct (diameter_growth z pairs a a scattered last_a last_a) as [-> | bounded].
  - intros x p listed%close; tauto.
  - simpl; lra.
  - rewrite (dist_zero M metric) in bounded; lra.
Qed.
End FourPoint.

(** A scattering has at most one pair, or else a first point, a middle part and a last center. *)
Lemma scattering_middle (M : space) eps r pairs : scattering M eps r pairs ->
  (length pairs <= 1)%nat \/ exists (a z : M) middle,
    length pairs = (2 + length middle)%nat /\ scattering M eps r middle /\ dist z a <= r /\
    forall x p, In (x, p) middle -> dist x a <= r /\ dist z p <= r.
Proof.
  destruct pairs as [|[x1 a] later]; [auto|]. destruct later as [|[z q] middle _] using rev_ind; [auto|].
  intros (_ & covers_first & (scattered & _ & last_covers)%scatters_app). right; exists a, z, middle.
  split; [simpl; rewrite app_length; simpl; lia|]. split; [exact scattered|].
  split; [apply (covers_first z q), in_elt|]. intros x p listed.
  split; [apply (covers_first x p), in_or_app | apply (last_covers x p z q)]; simpl; auto.
Qed.

Theorem tree_bound : Statements.tree_bound.
Proof.
  intros M n eps r pairs metric tree_like error_positive positive enough
    [short | (a & z & middle & -> & scattered & last_a & close)]%scattering_middle; [lia|].
  enough (length middle < n)%nat by lia. apply (middle_bound metric tree_like eps r a z); assumption.
Qed.

(** * The Chebyshev distance *)

(** The distance along one axis. *)
Definition along (axis : nat) : space := {|
  place := nat -> R;
  dist u v := Rabs (u axis - v axis);
  is_point _ := True;
  is_center _ := True |}.

Lemma along_metric axis : is_metric (along axis).
Proof. split; simpl; intros; split_Rabs; lra. Qed.

Lemma along_four_point axis : four_point (along axis).
Proof. intros a b c e; simpl. apply Rmax_Rle. split_Rabs; lra. Qed.

Lemma chebyshev_near d (u v : chebyshev d) r axis :
  In axis (seq 0 d) -> dist u v <= r -> @dist (along axis) u v <= r.
Proof.
  simpl. intros listed. apply Rle_trans. induction (seq 0 d) as [|first others below]; [contradiction|].
  apply Rmax_Rle. destruct listed as [-> | listed]; [left; lra | right; apply below, listed].
Qed.

Lemma chebyshev_far d (u v : chebyshev d) r : 0 <= r -> dist u v > r ->
  exists axis, In axis (seq 0 d) /\ @dist (along axis) u v > r.
Proof.
  simpl. intros positive. induction (seq 0 d) as [|first others found]; simpl; [lra|].
  apply Rmax_case; [eauto|]. intros (axis & listed & far)%found; eauto.
Qed.

(** If each item passes some test and no test passes more than m, there are at most m items a test. *)
Lemma union_bound {A B} (test : B -> A -> bool) m tests : forall items,
  (forall a, In a items -> exists t, In t tests /\ test t a = true) ->
  (forall t, In t tests -> length (filter (test t) items) <= m)%nat ->
  (length items <= length tests * m)%nat.
Proof.
  induction tests as [|t tests fewer]; intros items passed few.
  - destruct items as [|a items]; [auto|]. destruct (passed a) as (t & [] & _); left; reflexivity.
  - set (others := filter (fun a => negb (test t a))).
    assert (parts : length items = (length (filter (test t) items) + length (others items))%nat).
    { unfold others; clear. induction items as [|a items]; simpl; [|destruct (test t a); simpl]; lia. }
    rewrite parts. apply Nat.add_le_mono; [apply few; left; reflexivity | apply fewer].
    + intros a [(t' & [<- | listed] & passes)%passed fails]%filter_In; [|eauto].
      rewrite passes in fails; discriminate.
    + intros t' listed. eapply Nat.le_trans; [|apply (few t'); right; exact listed]. clear.
      induction items as [|a items]; simpl; [lia|].
      destruct (test t a); simpl; destruct (test t' a); simpl; lia.
Qed.

Definition is_refuted_along (bound : R) (axis : nat) (xp : (nat -> R) * (nat -> R)) : bool :=
  if Rlt_dec bound (@dist (along axis) (fst xp) (snd xp)) then true else false.

(** The pairs that are refuted along an axis are a scattering of that axis. *)
Lemma scattering_along d eps r axis pairs : In axis (seq 0 d) -> scattering (chebyshev d) eps r pairs ->
  scattering (along axis) eps r (filter (is_refuted_along ((1 + eps) * r) axis) pairs).
Proof.
  intros is_axis. induction pairs as [|[x p] later rest]; [trivial|]. intros (_ & covered & scattered).
  cbn [filter]. unfold is_refuted_along at 1. destruct Rlt_dec as [far | near]; [|auto].
  repeat split; [exact far | | apply rest, scattered].
  intros x' p' [listed _]%filter_In. apply (chebyshev_near d); eauto.
Qed.

Theorem chebyshev_bound : Statements.chebyshev_bound.
Proof.
  intros d n eps r pairs error_positive positive enough
    [short | (a & z & middle & -> & scattered & last_a & close)]%scattering_middle.
  { apply (Nat.le_trans _ _ _ short), le_n_S, Nat.le_0_l. }
  apply Nat.add_le_mono_l. replace (d * (n - 1))%nat with (length (seq 0 d) * (n - 1))%nat
    by (rewrite seq_length; reflexivity).
  apply (union_bound (is_refuted_along ((1 + eps) * r))).
  - intros [x p] listed. destruct (scatters_far _ _ _ _ _ scattered listed) as (_ & _ & refuted).
    apply chebyshev_far in refuted as (axis & is_axis & far); [|nra].
    exists axis; split; [exact is_axis|]. unfold is_refuted_along. destruct Rlt_dec; tauto.
  - intros axis is_axis. apply Nat.le_add_le_sub_l.
    apply (middle_bound (along_metric axis) (along_four_point axis) eps r a z); auto.
    + apply (scattering_along d); assumption.
    + apply (chebyshev_near d); assumption.
    + intros x p [[to_first to_last]%close _]%filter_In. split; apply (chebyshev_near d); assumption.
Qed.

(** * The line *)

Lemma line_distance (u v : chebyshev 1) : dist u v = Rabs (u 0%nat - v 0%nat).
Proof. apply Rmax_left, Rabs_pos. Qed.

Lemma line_doubling : doubling (chebyshev 1) 2.
Proof.
  intros c r positive. exists [fun _ => c 0%nat - r / 2; fun _ => c 0%nat + r / 2]. split; [auto|].
  intros a. rewrite line_distance. intros close.
  destruct (Rle_dec (a 0%nat) (c 0%nat));
    [exists (fun _ => c 0%nat - r / 2) | exists (fun _ => c 0%nat + r / 2)];
    (split; [simpl; auto | rewrite line_distance; split_Rabs; lra]).
Qed.

(** The points are i*s and the centers (i - 1)*s - 1, for s = 2/3 and i = 0, ..., 4. *)
Theorem line_instance : Statements.line_instance.
Proof.
  split; [split; intros; rewrite !line_distance; apply (along_metric 0)|].
  split; [exact line_doubling|].
  split; [intros a b c e; rewrite !line_distance; apply (along_four_point 0)|].
  exists (map (fun i => (fun _ : nat => (i - 1) * (2 / 3) - 1, fun _ : nat => i * (2 / 3))) [0; 1; 2; 3; 4]).
  split; [|reflexivity].
  repeat split; try (rewrite line_distance; split_Rabs; lra); intros x p listed; rewrite line_distance;
    repeat destruct listed as [[= <- <-] | listed]; try contradiction; split_Rabs; lra.
Qed.
