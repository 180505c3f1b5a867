(** The definitions of "Parameterized Approximation Schemes for Clustering with General Norm
    Objectives". This file and Statements.v are all that must be compared with the paper.

    For readers who know little Coq:
    - [INR n] is the natural number n as a real one. Among natural numbers, a - b is 0 if b > a.
    - [if Rle_dec a b] means "if a <= b", and [Rlt_dec] is the same for <.
    - [x :: l] is a list with its first item, [l ++ m] joins two, and [seq 0 n] is 0, ..., n - 1.
    - [nth_error l i = Some x] says that x is item i of l, counted from 0.
    - [incl l m] says that each item of l is in m, and [NoDup l] that none is repeated.
    - [A + B] is a disjoint union, whose members are [inl a] and [inr b]. *)

Require Export Reals List.
Export ListNotations.
Open Scope R_scope.

Definition sum {A} (term : A -> R) (items : list A) : R :=
  fold_right (fun a total => term a + total) 0 items.

(** [up x] is the least integer above x. *)
Definition ceiling (x : R) : Z := 1 - up (- x).

(** The least integer power of the base that is at least r. *)
Definition round_up (base r : R) : R := powerRZ base (ceiling (ln r / ln base)).

(** Each item of the list is in the relation to each later one. *)
Definition pairwise {A} := @ForallOrdPairs A.

(** * Spaces and scatterings (Section 3, Definition 4.1) *)

Record space := {
  place :> Type;
  dist : place -> place -> R;
  is_point : place -> Prop;
  is_center : place -> Prop }.
Arguments dist {_}. Arguments is_point {_}. Arguments is_center {_}.

(** Different places may be at distance 0, which only makes the theorems more general. *)
Record is_metric (M : space) : Prop := {
  dist_zero : forall a : M, dist a a = 0;
  dist_symmetric : forall a b : M, dist a b = dist b a;
  dist_triangle : forall a b c : M, dist a c <= dist a b + dist b c }.

(** Each center is far from its own point, and near each earlier point. *)
Fixpoint scatters {C P} (near far : C -> P -> Prop) (pairs : list (C * P)) : Prop :=
  match pairs with
  | [] => True
  | (x, p) :: later =>
      far x p /\ (forall x' p', In (x', p') later -> near x' p) /\ scatters near far later
  end.

(** The paper has the radius r = 1, and classes that are closed under scaling. *)
Definition scattering (M : space) (eps r : R) : list (M * M) -> Prop :=
  scatters (fun x p => dist x p <= r)
           (fun x p => is_center x /\ is_point p /\ dist x p > (1 + eps) * r).

(** Each ball is covered by K balls of half its radius. The doubling dimension is log2 K. *)
Definition doubling (M : space) (K : nat) : Prop :=
  forall (c : M) r, 0 < r -> exists centers : list M, (length centers <= K)%nat /\
    forall a, dist c a <= r -> exists c', In c' centers /\ dist c' a <= r / 2.

(** The theorems need no laws of a vector space beyond those of its inner product. *)
Record inner_product_space := {
  vector :> Type;
  origin : vector;
  plus : vector -> vector -> vector;
  times : R -> vector -> vector;
  dot : vector -> vector -> R;
  dot_symmetric : forall u v, dot u v = dot v u;
  dot_plus : forall u v w, dot (plus u v) w = dot u w + dot v w;
  dot_times : forall a u v, dot (times a u) v = a * dot u v;
  dot_square : forall u, 0 <= dot u u }.

(** Continuous Euclidean space, in which each vector may be a point or a center. *)
Definition euclidean (V : inner_product_space) : space := {|
  place := V;
  dist u v := let w := plus V u (times V (-1) v) in sqrt (dot V w w);
  is_point _ := True;
  is_center _ := True |}.

(** R^d with the Chebyshev distance. Only the first d entries of a sequence count. *)
Definition chebyshev (d : nat) : space := {|
  place := nat -> R;
  dist u v := fold_right Rmax 0 (map (fun axis => Rabs (u axis - v axis)) (seq 0 d));
  is_point _ := True;
  is_center _ := True |}.

(** * Ball intersection algorithms, or oracles (Definition 4.2, Lemma 4.4, Algorithm 2) *)

Section Oracles.
Context {M : space}.

Definition request : Type := M * R.
Definition triple : Type := M * request.
(** An oracle gets requests in their order, and an error. [None] is its failure. Unlike the paper's,
    it is any function, with no bound on its running time. *)
Definition oracle : Type := list request -> R -> option M.

Definition proper (Q : list request) : Prop := forall p r, In (p, r) Q -> is_point p /\ 0 < r.
Definition meets (eta : R) (Q : list request) (x : M) : Prop :=
  is_center x /\ forall p r, In (p, r) Q -> dist x p <= (1 + eta) * r.

Definition is_oracle (C : oracle) : Prop :=
  forall Q eta, Q <> [] -> proper Q -> 0 < eta < 1 ->
    match C Q eta with Some x => meets eta Q x | None => forall x, ~ meets 0 Q x end.

Definition refutes (eps : R) (t : triple) : Prop :=
  let '(x, (p, r)) := t in is_center x /\ is_point p /\ 0 < r /\ dist x p > (1 + eps) * r.

(** After the requests Q, each center is the oracle's answer, and the next request refutes it. *)
Fixpoint continues (C : oracle) (eps : R) (Q : list request) (triples : list triple) : Prop :=
  match triples with
  | [] => True
  | t :: later => C Q (eps / 2) = Some (fst t) /\ refutes eps t /\ continues C eps (Q ++ [snd t]) later
  end.

(** The first center is free. *)
Definition algorithmic_scattering (C : oracle) (eps : R) (triples : list triple) : Prop :=
  match triples with [] => True | t :: later => refutes eps t /\ continues C eps [snd t] later end.

(** The number of triples whose radii lie in the interval from a to b. *)
Definition count_between (a b : R) (triples : list triple) : nat :=
  length (filter (fun t : triple => let r := snd (snd t) in
    if Rle_dec a r then if Rle_dec r b then true else false else false) triples).

(** The (eps, C)-scatter dimension is at most n. *)
Definition allows (C : oracle) (eps : R) (n : nat) : Prop :=
  forall triples r, algorithmic_scattering C eps triples -> (count_between r r triples <= n)%nat.

(** For the repaired Lemma 6.17. After any first requests, of which one has the radius r, the oracle
    answers at most n further refuting requests of that radius, the last one included. This is
    asked only of games whose radii are all [usable]. *)
Definition allows_after_any (usable : R -> Prop) (C : oracle) (eps : R) (n : nat) : Prop :=
  forall Q p r triples, proper Q -> In (p, r) Q -> continues C eps Q triples ->
    C (Q ++ map snd triples) (eps / 2) <> None -> (forall q, In q (Q ++ map snd triples) -> usable (snd q)) ->
    (count_between r r triples <= n)%nat.

(** The paper has the radii from eps/12 to 1, and classes that are closed under scaling. *)
Definition allows_within_ratio (C : oracle) (eps : R) (n : nat) : Prop :=
  forall a, allows_after_any (fun r => eps / 12 * a <= r <= a) C eps n.

(** The oracle in the proof of Lemma 4.4. Unlike there, a radius that is a power stays as it is. *)
Definition with_rounded_radii (C : oracle) : oracle := fun Q eta =>
  C (map (fun q : request => (fst q, round_up (1 + eta / 50) (snd q))) Q) (eta / 2).

(** Algorithm 2, with rho any integer power of two. *)
Definition algorithm_2 (C : oracle) : oracle := fun Q eta =>
  let rho := round_up 2 (fold_right Rmin (hd 1 (map snd Q)) (map snd Q)) in
  let is_passed (q : request) := if Rle_dec (eta / 3 * snd q) rho then true else false in
  let is_met x (q : request) := if Rle_dec (dist x (fst q)) ((1 + eta) * snd q) then true else false in
  match C (filter is_passed Q) eta with
  | Some x => if forallb (is_met x) Q then Some x else None
  | None => None
  end.

(** The power center minimises the largest d(x,p)^2 - r^2, and fails if that stays positive. *)
Definition power_within (Q : list request) (x : M) (value : R) : Prop :=
  forall p r, In (p, r) Q -> dist x p ^ 2 - r ^ 2 <= value.
Definition is_power_center (C : oracle) : Prop :=
  forall Q eta, Q <> [] -> match C Q eta with
    | Some c => power_within Q c 0 /\ forall x value, power_within Q x value -> power_within Q c value
    | None => forall x, ~ power_within Q x 0
    end.
End Oracles.
Arguments request : clear implicits. Arguments triple : clear implicits. Arguments oracle : clear implicits.

(** * Norms (Section 3) *)

Section Norms.
(** A vector has an entry for each of the points. *)
Context {A : Type} (points : list A) (f : (A -> R) -> R).

Definition nonnegative (x : A -> R) : Prop := forall p, In p points -> 0 <= x p.

(** A norm may vanish on further vectors than 0, which only makes the theorems more general. *)
Record is_monotone_norm : Prop := {
  norm_homogeneous : forall a x, 0 <= a -> nonnegative x -> f (fun p => a * x p) = a * f x;
  norm_triangle : forall x y, nonnegative x -> nonnegative y -> f (fun p => x p + y p) <= f x + f y;
  norm_monotone : forall x y, (forall p, In p points -> 0 <= x p <= y p) -> f x <= f y }.

(** Definition 3.5. *)
Definition is_approximate_subgradient (eta : R) (x w : A -> R) : Prop :=
  nonnegative w /\ (forall y, nonnegative y -> sum (fun p => w p * y p) points <= f y) /\
  f x <= (1 + eta) * sum (fun p => w p * x p) points.
End Norms.

(** * Algorithm 1 (Section 5), with line 3 and line 14 as docs/proofs.md repairs them *)

(** The input, and the choices that the pseudocode leaves open. Clusters are numbered from 0. *)
Record setting (M : space) := {
  points : list M;
  k : nat;
  norm : (M -> R) -> R;
  error : R;
  opt : R;
  ask : oracle M;
  subgradient : (M -> R) -> M -> R;
  upper : M -> R;
  first_center : nat -> M }.
Arguments points {_}. Arguments k {_}. Arguments norm {_}. Arguments error {_}. Arguments opt {_}.
Arguments ask {_}. Arguments subgradient {_}. Arguments upper {_}. Arguments first_center {_}.

Section Algorithm1.
Context {M : space} (I : setting M).
Local Notation eps := (error I).
Local Notation u := (upper I).

Definition distance_to (X : nat -> M) (p : M) : R :=
  fold_right Rmin (dist p (X 0%nat)) (map (fun i => dist p (X i)) (seq 0 (k I))).
Definition cost (X : nat -> M) : R := norm I (distance_to X).
Definition is_solution (X : nat -> M) : Prop := forall i, (i < k I)%nat -> is_center (X i).
(** The number [opt] need only be at least the optimum. *)
Definition is_optimal (O : nat -> M) : Prop := is_solution O /\ cost O <= opt I.

(** Line 1: u(p) is the least radius of this kind. *)
Definition is_dense (p : M) (alpha : R) : Prop :=
  0 < alpha /\ norm I (fun q => if Rle_dec (dist p q) (alpha / 3) then 1 else 0) >= 3 * opt I / alpha.

(** Lines 3 and 4: a point is marked if it is far from each earlier marked point. *)
Definition marked : list M :=
  fold_left (fun marks p =>
    if forallb (fun q => if Rlt_dec (u p + u q) (dist p q) then true else false) marks
    then marks ++ [p] else marks) (points I) [].

Record is_input : Prop := {
  input_metric : is_metric M;
  input_points : NoDup (points I) /\ forall p, In p (points I) -> is_point p;
  input_k : (1 <= k I)%nat;
  input_norm : is_monotone_norm (points I) (norm I);
  input_error : 0 < eps < 1;
  input_opt : 0 < opt I /\ exists O, is_optimal O;
  input_oracle : is_oracle (ask I);
  input_subgradient : forall x, nonnegative (points I) x ->
    is_approximate_subgradient (points I) (norm I) (eps / 10) x (subgradient I x) }.

(** Lines 1, 2 and 7 are done. *)
Record is_prepared : Prop := {
  prepared_input :> is_input;
  prepared_upper : forall p, In p (points I) -> is_dense p (u p) /\ forall a, is_dense p a -> u p <= a;
  prepared_order : pairwise (fun p q => u p <= u q) (points I);
  prepared_centers : is_solution (first_center I) /\
    forall i q, nth_error marked i = Some q -> dist q (first_center I i) <= u q }.

(** A cluster has the requests of line 13 that it has [accepted], and the list that its oracle is [asked]. *)
Record cluster := { center : M; accepted : list (request M); asked : list (request M) }.
Definition state : Type := nat -> cluster.
Definition centers (s : state) : nat -> M := fun i => center (s i).
Definition start : state := fun i => {| center := first_center I i; accepted := []; asked := [] |}.

(** Line 8. *)
Definition is_done (s : state) : bool :=
  if Rle_dec (cost (centers s)) ((1 + eps) * opt I) then true else false.

(** Lines 9 to 11: the set A, and the probability of each of its points. *)
Definition admissible (s : state) : list M :=
  filter (fun p => if Rle_dec (eps * u p / (1000 * INR (k I))) (distance_to (centers s) p)
                   then true else false) (points I).
Definition contribution (s : state) (p : M) : R :=
  subgradient I (distance_to (centers s)) p * distance_to (centers s) p.
Definition probability (s : state) (p : M) : R := contribution s p / sum (contribution s) (admissible s).

(** Line 14 for cluster i. The request of its marked point is added only once it refutes an answer. *)
Definition answer (i : nat) (Q : list (request M)) : option (M * list (request M)) :=
  let ask_about Q := option_map (fun x => (x, Q)) (ask I Q (eps / 20)) in
  match ask_about Q, nth_error marked i with
  | Some (x, _), Some q =>
      if Rle_dec (dist x q) ((1 + eps / 10) * u q) then ask_about Q else ask_about (Q ++ [(q, u q)])
  | outcome, _ => outcome
  end.

(** Lines 13 and 14, once the point p and the cluster i are drawn. *)
Definition step (s : state) (p : M) (i : nat) : option state :=
  let r := distance_to (centers s) p / (1 + eps / 3) in
  match answer i (asked (s i) ++ [(p, round_up (1 + eps / 25) r)]) with
  | Some (x, Q) => Some (fun j => if Nat.eqb j i
      then {| center := x; accepted := accepted (s i) ++ [(p, r)]; asked := Q |} else s j)
  | None => None
  end.

(** Some run is in this state after so many iterations, none of which failed. *)
Inductive reaches : nat -> state -> Prop :=
| at_start : reaches 0 start
| by_step n s p i s' : reaches n s -> is_done s = false -> In p (admissible s) -> (i < k I)%nat ->
    step s p i = Some s' -> reaches (S n) s'.

(** The probability that a run from this state leaves the loop within n iterations, without failure. *)
Fixpoint success (n : nat) (s : state) : R :=
  if is_done s then 1 else
  match n with
  | O => 0
  | S n => sum (fun p => probability s p * sum (fun i => / INR (k I) *
      match step s p i with Some s' => success n s' | None => 0 end) (seq 0 (k I))) (admissible s)
  end.

(** Definition 5.7. The request of a marked point counts from the start. *)
Definition is_consistent (O : nat -> M) (s : state) : Prop :=
  forall i, (i < k I)%nat ->
    (forall p r, In (p, r) (accepted (s i)) -> dist p (O i) <= r) /\
    (forall q, nth_error marked i = Some q -> dist q (O i) <= u q).

(** Definition 5.9: the points of A that are eps/3-witnesses. *)
Definition witnesses (O : nat -> M) (s : state) : list M :=
  filter (fun p => if Rlt_dec ((1 + eps / 3) * distance_to O p) (distance_to (centers s) p)
                   then true else false) (admissible s).
End Algorithm1.

(** * Graphs, tree decompositions and spiders (Sections 3 and 6.2) *)

(** [edge u v w] says that an edge of weight w joins u and v. It may be used in both directions. *)
Record graph := { vertex :> Type; edge : vertex -> vertex -> R -> Prop }.

Definition is_finite_graph (G : graph) : Prop :=
  exists (vertices : list G) (weights : list R),
    (forall v, In v vertices) /\ forall u v w, edge G u v w -> In w weights /\ 0 <= w.

(** The graph keeps only the edges inside the set. Its other vertices become isolated. *)
Definition induced (G : graph) (keep : G -> Prop) : graph :=
  {| vertex := G; edge u v w := keep u /\ keep v /\ edge G u v w |}.

(** A walk has two ends, the list of all its vertices, and a length. *)
Inductive walk (G : graph) : G -> G -> list G -> R -> Prop :=
| stay v : walk G v v [v] 0
| move u v z w visited total : edge G u v w \/ edge G v u w -> walk G v z visited total ->
    walk G u z (u :: visited) (w + total).

(** The distance from u to v is at most r. *)
Definition within (G : graph) (u v : G) (r : R) : Prop :=
  exists visited total, walk G u v visited total /\ total <= r.

Definition graph_scattering (G : graph) (eps r : R) : list (G * G) -> Prop :=
  scatters (fun x p => within G x p r) (fun x p => ~ within G x p ((1 + eps) * r)).

Definition is_connected (G : graph) (S : G -> Prop) : Prop :=
  (exists s, S s) /\ forall u v, S u -> S v -> exists r, within (induced G S) u v r.

(** The nodes of the tree are 0, 1, ..., size - 1, each but 0 below a smaller parent. A set of nodes
    is connected exactly if all but one of them have their parents in it. *)
Record is_tree_decomposition (G : graph) (size : nat) (parent : nat -> nat) (bag : nat -> list G) := {
  parent_smaller : forall t, (0 < t < size -> parent t < t)%nat;
  vertex_in_bag : forall v, exists t, (t < size)%nat /\ In v (bag t);
  edge_in_bag : forall u v w, edge G u v w -> exists t, (t < size)%nat /\ In u (bag t) /\ In v (bag t);
  bags_connected : forall v, exists top, forall t, (t < size)%nat -> In v (bag t) ->
    t = top \/ (0 < t)%nat /\ In v (bag (parent t)) }.

Definition treewidth_at_most (G : graph) (width : nat) : Prop :=
  exists size parent bag, is_tree_decomposition G size parent bag /\
    forall t, (t < size -> length (bag t) <= width + 1)%nat.

(** A connected set with a walk to each vertex of X, where the walks are disjoint outside the set.
    The paper asks for a ball of G, but its later spiders are balls only of what is left of G. *)
Definition is_spider (G : graph) (X : list G) (S : G -> Prop) : Prop :=
  is_connected G S /\ exists leg : G -> list G,
    (forall x, In x X -> exists s total, S s /\ walk G s x (leg x) total) /\
    (forall x y v, In x X -> In y X -> x <> y -> In v (leg x) -> In v (leg y) -> S v).

Definition has_spiders (G : graph) (count : nat) (X : list G) : Prop :=
  NoDup X /\ exists spiders : list (G -> Prop), length spiders = count /\
    Forall (is_spider G X) spiders /\ pairwise (fun S T : G -> Prop => forall v, S v -> ~ T v) spiders.

(** Each connected induced subgraph of G embeds into this treewidth, with an additive error of eta
    times any bound D on its diameter (Section 6.3). *)
Definition embeds_hereditarily (G : graph) (eta : R) (width : nat) : Prop :=
  forall B D, is_connected G B -> (forall u v, B u -> B v -> within (induced G B) u v D) ->
    exists (H : graph) (image : G -> H), is_finite_graph H /\ treewidth_at_most H width /\
      forall u v r, B u -> B v ->
        (within H (image u) (image v) r -> within (induced G B) u v r) /\
        (within (induced G B) u v r -> within H (image u) (image v) (r + eta * D)).
