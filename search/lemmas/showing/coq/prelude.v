Require Import Reals Lra Psatz.
Local Open Scope R_scope.

Lemma lt_gap {a b : R} : a < b -> 0 < b - a. Proof. lra. Qed.
Lemma le_gap {a b : R} : a <= b -> 0 <= b - a. Proof. lra. Qed.
Lemma weakly {a : R} : 0 < a -> 0 <= a. Proof. lra. Qed.
Lemma lt_times {a b : R} : 0 < a -> 0 < b -> 0 < a * b. Proof. nra. Qed.
Lemma le_times {a b : R} : 0 <= a -> 0 <= b -> 0 <= a * b. Proof. nra. Qed.
Lemma lt_plus {a b : R} : 0 < a -> 0 <= b -> 0 < a + b. Proof. lra. Qed.
Lemma lt_equal {a b : R} : 0 < a -> a = b -> 0 < b. Proof. lra. Qed.
Lemma le_equal {a b : R} : 0 <= a -> a = b -> 0 <= b. Proof. lra. Qed.
Lemma lt_zero {a : R} : 0 < a -> a = 0 -> False. Proof. lra. Qed.
Lemma below_min {v a m : R} {P : Prop} : (v <= m -> P) -> v <= Rmin a m -> v <= a /\ P.
Proof. unfold Rmin; destruct Rle_dec; split; [|apply H| |apply H]; lra. Qed.
Lemma above_min {v a m : R} {P : Prop} : (m <= v -> P) -> Rmin a m <= v -> a <= v \/ P.
Proof. unfold Rmin; destruct Rle_dec; auto. Qed.
Lemma above_max {v a m : R} {P : Prop} : (m <= v -> P) -> Rmax a m <= v -> a <= v /\ P.
Proof. unfold Rmax; destruct Rle_dec; split; [|apply H| |apply H]; lra. Qed.
Lemma below_max {v a m : R} {P : Prop} : (v <= m -> P) -> v <= Rmax a m -> v <= a \/ P.
Proof. unfold Rmax; destruct Rle_dec; auto. Qed.
Lemma abs_is {v a : R} : v = Rabs a -> a <= v /\ - a <= v /\ (v <= a \/ v <= - a).
Proof. unfold Rabs; destruct Rcase_abs; lra. Qed.

(* These take a formula apart before lra sees it, which would multiply its cases out. *)
Lemma and_map {A B C D : Prop} : (A -> C) -> (B -> D) -> A /\ B -> C /\ D. Proof. tauto. Qed.
Lemma or_map {A B C D : Prop} : (A -> C) -> (B -> D) -> A \/ B -> C \/ D. Proof. tauto. Qed.
Lemma and_or {A B C D : Prop} : A \/ C -> B \/ D -> (A /\ B) \/ (C \/ D). Proof. tauto. Qed.
Lemma or_and {A B C D : Prop} : A \/ C -> B \/ D -> (A \/ B) \/ (C /\ D). Proof. tauto. Qed.
Ltac rearrange H := generalize H; clear; repeat (refine (and_map _ _) || refine (or_map _ _)); lra.
Ltac holds_or_fails := clear; repeat (refine (and_or _ _) || refine (or_and _ _)); lra.
