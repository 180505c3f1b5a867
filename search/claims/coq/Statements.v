(** The statements of the paper, as docs/proofs.md repairs them, and with explicit constants.

    Each is proved by the theorem of the same name. Where the docs round a number up, a statement
    here speaks of every whole number that is at least as large. Running times are not covered,
    and so neither are 1.1 and 1.2. Claim 6.6 is a step inside the proof of 6.5, Theorem 6.10 is a
    hypothesis of 1.6, and Lemma 6.12 is not needed. *)

From Scatter Require Export Definitions.

(** * Packing and doubling (Section 6.1) *)

Definition observation_6_1 := forall (M : space) eps r x p later, is_metric M ->
  scattering M eps r ((x, p) :: later) ->
  pairwise (fun a b => dist a b > eps * r) (x :: map fst later) /\
  forall a, In a (map fst later) -> dist p a <= r.

(** Repaired: the paper has the inequality the other way round. *)
Definition corollary_6_2 := forall (M : space) eps r (N : nat), is_metric M ->
  (forall (c : M) packing, (forall a, In a packing -> dist c a <= r) ->
     pairwise (fun a b => dist a b > eps * r) packing -> (length packing <= N)%nat) ->
  forall pairs, scattering M eps r pairs -> (length pairs <= 1 + N)%nat.

Definition theorem_1_3 := forall (M : space) (K j : nat) eps r pairs, is_metric M -> doubling M K ->
  0 < eps -> 0 < r -> 2 / eps <= 2 ^ j -> scattering M eps r pairs -> (length pairs <= 1 + K ^ j)%nat.

(** Ours. The metrics of trees meet the four-point condition. *)
Definition tree_bound := forall (M : space) (n : nat) eps r pairs, is_metric M ->
  (forall a b c e : M, dist a b + dist c e <= Rmax (dist a c + dist b e) (dist a e + dist b c)) ->
  0 < eps -> 0 < r -> 2 / eps <= INR n -> scattering M eps r pairs -> (length pairs <= n + 1)%nat.

(** Ours. *)
Definition chebyshev_bound := forall (d n : nat) eps r pairs, 0 < eps -> 0 < r -> 2 / eps <= INR n ->
  scattering (chebyshev d) eps r pairs -> (length pairs <= 2 + d * (n - 1))%nat.

(** The line is doubling, a tree and a Chebyshev space, and five pairs meet the last two bounds. *)
Definition line_instance := let M := chebyshev 1 in
  is_metric M /\ doubling M 2 /\
  (forall a b c e : M, dist a b + dist c e <= Rmax (dist a c + dist b e) (dist a e + dist b c)) /\
  exists pairs, scattering M (1 / 2) 1 pairs /\ length pairs = 5%nat.

(** * Norms and oracles (Sections 3 and 4) *)

Definition fact_3_1 := forall A (points : list A) f x y t, is_monotone_norm points f ->
  nonnegative points x -> nonnegative points y -> 0 <= t <= 1 ->
  f (fun p => t * x p + (1 - t) * y p) <= t * f x + (1 - t) * f y.

(** An exact subgradient is an approximate one with the error 0. *)
Definition fact_3_3 := forall A (points : list A) f x, NoDup points -> is_monotone_norm points f ->
  nonnegative points x -> exists w, is_approximate_subgradient points f 0 x w.

Definition observation_3_4 := forall A (points : list A) f x, NoDup points -> is_monotone_norm points f ->
  nonnegative points x ->
  (forall y w, is_approximate_subgradient points f 0 y w -> sum (fun p => w p * x p) points <= f x) /\
  exists w, is_approximate_subgradient points f 0 x w /\ sum (fun p => w p * x p) points = f x.

(** The paper asks for a finite space, which only its running time needs. *)
Definition lemma_4_3 := forall M : space, exists C : oracle M, is_oracle C /\
  forall eps n, (forall r pairs, 0 < r -> scattering M eps r pairs -> (length pairs <= n)%nat) ->
    allows C eps n.

(** The interval from a to tau*a is covered by m intervals of the ratio 1 + eps/100. *)
Definition lemma_4_4 := forall (M : space) (C : oracle M), is_oracle C ->
  is_oracle (with_rounded_radii C) /\
  forall eps n m a tau triples, 0 < eps < 1 -> allows C (eps / 2) n -> 0 < a -> 1 <= tau ->
    tau <= (1 + eps / 100) ^ m -> algorithmic_scattering (with_rounded_radii C) eps triples ->
    (count_between a (tau * a) triples <= (m + 1) * n)%nat.

(** * Algorithm 1 (Section 5) *)

Definition observation_5_1 := forall M (I : setting M) n s, is_prepared I -> reaches I n s ->
  is_done I s = true -> is_solution I (centers s) /\ cost I (centers s) <= (1 + error I) * opt I.

Definition lemma_5_4 := forall M (I : setting M) O p alpha, is_input I -> is_optimal I O ->
  is_dense I p alpha -> distance_to I O p <= alpha.

(** Repaired: see [marked]. The paper has 4 in place of 3 + eps/10. Its further bound on a request's
    radius follows, as that radius is below the distance. *)
Definition lemma_5_5 := forall M (I : setting M), is_prepared I ->
  (length (marked I) <= k I)%nat /\
  forall n s p, reaches I n s -> In p (points I) ->
    distance_to I (centers s) p <= (3 + error I / 10) * upper I p.

(** Repaired: the paper has 10^4. No cluster accepts two requests whose radii differ by this factor. *)
Definition largest_ratio {M} (I : setting M) : R := 23000 * INR (k I) / error I ^ 2.
Definition lemma_5_6 := forall M (I : setting M) n s i p r p' r', is_prepared I -> reaches I n s ->
  In (p, r) (accepted (s i)) -> In (p', r') (accepted (s i)) -> r < largest_ratio I * r'.

(** T bounds the iterations that do not fail. One more may fail. *)
Definition is_iteration_bound {M} (I : setting M) (T : nat) : Prop :=
  exists lambda m, allows (ask I) (error I / 10) lambda /\ largest_ratio I <= (1 + error I / 25) ^ m /\
    T = (k I * lambda * (m + 1))%nat.
Definition lemma_5_2 := forall M (I : setting M) T n s, is_prepared I -> is_iteration_bound I T ->
  reaches I n s -> (n <= T)%nat.

(** If the new request is consistent too, then line 14 does not fail. *)
Definition observation_5_8 := forall M (I : setting M) O n s p i, is_prepared I -> is_optimal I O ->
  reaches I n s -> is_consistent I O s -> In p (admissible I s) -> (i < k I)%nat ->
  dist p (O i) <= distance_to I (centers s) p / (1 + error I / 3) ->
  exists s', step I s p i = Some s' /\ is_consistent I O s'.

(** The probabilities add up to 1, so A is not empty. *)
Definition lemma_5_10 := forall M (I : setting M) O s, is_prepared I -> is_optimal I O ->
  is_done I s = false ->
  sum (probability I s) (admissible I s) = 1 /\
  sum (probability I s) (witnesses I O s) >= error I / 40.

Definition lemma_5_3 := forall M (I : setting M) T, is_prepared I -> is_iteration_bound I T ->
  success I T (start I) >= (error I / (40 * INR (k I))) ^ T.

(** Lines 1, 2 and 7 can be carried out, if the norm vanishes only at 0. *)
Definition preparation := forall M (I : setting M), is_input I ->
  (forall x p, nonnegative (points I) x -> In p (points I) -> 0 < x p -> 0 < norm I x) ->
  exists sorted u first, (forall p, In p sorted <-> In p (points I)) /\
    is_prepared {| points := sorted; k := k I; norm := norm I; error := error I; opt := opt I;
                   ask := ask I; subgradient := subgradient I; upper := u; first_center := first |}.

(** Each run ends, each that succeeds is a (1 + eps)-approximation, and enough of them succeed. The
    number T depends only on k, eps and the algorithmic scatter dimension. The input has a function for
    subgradients, which exists by Fact 3.3. Computing it, guessing [opt], and repeating the run to
    raise the probability are left to the usual arguments. *)
Definition theorem_1_8 := forall M (I : setting M) T, is_prepared I -> is_iteration_bound I T ->
  (forall n s, reaches I n s -> (n <= T)%nat) /\
  (forall n s, reaches I n s -> is_done I s = true ->
     is_solution I (centers s) /\ cost I (centers s) <= (1 + error I) * opt I) /\
  success I T (start I) >= (error I / (40 * INR (k I))) ^ T.

(** Some input meets all these hypotheses, and has a run that iterates and then succeeds. *)
Definition run_instance := exists M (I : setting M) T n s,
  is_prepared I /\ is_iteration_bound I T /\ reaches I (S n) s /\ is_done I s = true.

(** * Euclidean space (Section 6.4) *)

(** The number is smaller than the paper's. It is for another oracle, of whose running time this
    says nothing. *)
Definition theorem_1_7 := forall V : inner_product_space, is_metric (euclidean V) /\
  exists C : oracle (euclidean V), is_oracle C /\ is_power_center C /\
    forall eps n, 0 < eps < 1 -> 1 / eps ^ 2 <= INR n -> allows C eps (n + 1).

(** The power center meets the hypothesis of the repaired Lemma 6.17. *)
Definition power_center_after_any := forall V (C : oracle (euclidean V)) eps n, is_power_center C ->
  0 < eps < 1 -> 1 / eps ^ 2 <= INR n -> allows_within_ratio C eps (n - 1).

Definition lemma_6_15 := forall (M : space) eta (p p' o x : M) r r', is_metric M -> 0 < eta < 1 ->
  r <= eta / 3 * r' -> dist o p <= r -> dist o p' <= r' ->
  dist x p <= (1 + eta) * r -> dist x p' <= (1 + eta) * r'.

Definition lemma_6_16 := forall (M : space) (C : oracle M), is_metric M -> is_oracle C ->
  is_oracle (algorithm_2 C).

(** Repaired: the inner oracle's bound must hold after any first requests. *)
Definition lemma_6_17 := forall (M : space) (C : oracle M) eps (lambda j : nat), is_metric M ->
  is_oracle C -> 0 < eps < 1 -> allows_within_ratio C eps lambda -> 12 / eps <= 2 ^ j ->
  allows (algorithm_2 C) eps (2 + lambda * j).

(** Repaired likewise. Without the further hypothesis, we know neither a proof nor a counterexample. *)
Definition lemma_6_13 := forall (M : space) (C : oracle M), is_metric M -> is_oracle C ->
  exists C' : oracle M, is_oracle C' /\ forall eps (lambda j : nat), 0 < eps < 1 ->
    allows_within_ratio C eps lambda -> 12 / eps <= 2 ^ j -> allows C' eps (2 + lambda * j).

(** The plane is an inner product space, in which the power center allows two triples of one radius. *)
Definition plane_instance := exists (V : inner_product_space) (e1 e2 : V),
  dot V e1 e1 = 1 /\ dot V e2 e2 = 1 /\ dot V e1 e2 = 0 /\
  forall C : oracle (euclidean V), is_power_center C ->
    exists triples, algorithmic_scattering C (1 / 2) triples /\ count_between 1 1 triples = 2%nat.

(** * Spiders and treewidth (Section 6.2) *)

(** The shortest paths of a connected graph are a metric, whose scatterings are the graph's. This
    carries the bounds below over to Lemma 4.3, and so to Theorem 1.8. *)
Definition graph_metric := forall G : graph, is_finite_graph G -> (forall u v, exists r, within G u v r) ->
  exists d, (forall u v r, d u v <= r <-> within G u v r) /\ forall P F,
    let M := {| place := G; dist := d; is_point := P; is_center := F |} in
    is_metric M /\ forall eps r pairs, scattering M eps r pairs -> graph_scattering G eps r pairs.

(** Repaired: the paper has k + 1 spiders on more than 3k vertices. *)
Definition lemma_6_3 := forall (G : graph) (k : nat) X,
  (has_spiders G (k + 2) X /\ 2 * k < length X \/
   1 <= k /\ has_spiders G (k + 1) X /\ k * (k + 1) < length X)%nat ->
  ~ treewidth_at_most G k.

(** d(s,x) < d(s,x') + eps*r/3. Within a bucket, this holds for any two centers in either order. *)
Definition in_one_bucket (G : graph) (eps r : R) (s x x' : G) : Prop :=
  forall a, within G s x' a -> exists b, b < a + eps * r / 3 /\ within G s x b.

(** Then d(v,x) < d(v,x') + eps*r for each vertex v of the ball around s. *)
Definition claim_6_7 := forall (G : graph) eps r (s v x x' : G) a, in_one_bucket G eps r s x x' ->
  within G s v (eps * r / 3) -> within G v x' a -> exists b, b < a + eps * r /\ within G v x b.

(** The vertices of the ball lose their edges. Lemma 6.5 adds that no pair has one of them. *)
Definition claim_6_8 := forall (G : graph) eps r (s : G) pairs, graph_scattering G eps r pairs ->
  (forall x x', In x (map fst pairs) -> In x' (map fst pairs) -> in_one_bucket G eps r s x x') ->
  graph_scattering (induced G (fun v => ~ within G s v (eps * r / 3))) eps r pairs.

(** 1 + the sum of (h*m)^i over i = 0, ..., h. *)
Definition enough_for (h m : nat) : nat := 1 + list_sum (map (Nat.pow (h * m)) (seq 0 (h + 1))).

(** Repaired: the ball has a center of its own, and G need not lie in a unit ball. The kept pairs
    are some of the given ones, and nothing later needs their order to be the same. *)
Definition lemma_6_5 := forall (G : graph) eps r (h m : nat) pairs, is_finite_graph G ->
  0 < eps < 1 -> 0 < r -> 3 / eps <= INR h + 1 -> graph_scattering G eps r pairs ->
  (enough_for h m < length pairs)%nat ->
  exists (s : G) kept, let ball v := within G s v (eps * r / 3) in
    incl kept pairs /\ (m < length kept)%nat /\ is_spider G (map fst kept) ball /\
    (forall x p, In (x, p) kept -> ~ ball x /\ ~ ball p) /\
    graph_scattering (induced G (fun v => ~ ball v)) eps r kept.

(** L_0 = k(k+1), L_(j+1) = [enough_for h L_j], and the bound is L_(k+1). *)
Definition treewidth_bound (h k : nat) : nat := Nat.iter (k + 1) (enough_for h) (k * (k + 1))%nat.

(** The paper has 3k vertices, and the repaired Lemma 6.3 needs k(k+1). *)
Definition theorem_6_4 := forall (G : graph) eps r (h k : nat) pairs, is_finite_graph G ->
  0 < eps < 1 -> 0 < r -> 3 / eps <= INR h + 1 -> graph_scattering G eps r pairs ->
  (treewidth_bound h k < length pairs)%nat ->
  exists X, has_spiders G (k + 1) X /\ (k * (k + 1) < length X)%nat.

(** A graph of treewidth 0 has treewidth at most 1 too, so k >= 1 loses nothing. *)
Definition theorem_1_4 := forall (G : graph) eps r (h k : nat) pairs, is_finite_graph G ->
  (1 <= k)%nat -> treewidth_at_most G k -> 0 < eps < 1 -> 0 < r -> 3 / eps <= INR h + 1 ->
  graph_scattering G eps r pairs -> (length pairs <= treewidth_bound h k)%nat.

(** Some finite graph has two spiders on three vertices, as 6.3 asks for k = 1, and treewidth at most 2. *)
Definition spider_instance := exists (G : graph) X,
  is_finite_graph G /\ has_spiders G 2 X /\ length X = 3%nat /\ treewidth_at_most G 2.

(** * Embeddings (Section 6.3) *)

(** Repaired: the subgraphs must embed too, and two pairs are lost. This is also Theorem 1.5. *)
Definition theorem_6_9 := forall (G : graph) eps r (width lambda : nat) pairs, is_finite_graph G ->
  0 < eps < 1 -> 0 < r -> embeds_hereditarily G (eps / 10) width ->
  (forall (H : graph) r' pairs', is_finite_graph H -> treewidth_at_most H width -> 0 < r' ->
     graph_scattering H (eps / 3) r' pairs' -> (length pairs' <= lambda)%nat) ->
  graph_scattering G eps r pairs -> (length pairs <= lambda + 2)%nat.

(** Planarity is not defined here. The planar graphs meet the hypothesis by the cited Theorem 6.10,
    since their subgraphs are planar too. The width is then polynomial in 1/eta, which makes the bound
    doubly exponential. This is also Corollary 6.11. *)
Definition theorem_1_6 := forall (planar : graph -> Prop) (width : R -> nat),
  (forall G eta, planar G -> 0 < eta -> (1 <= width eta)%nat /\ embeds_hereditarily G eta (width eta)) ->
  forall (G : graph) eps r (h : nat) pairs, planar G -> is_finite_graph G -> 0 < eps < 1 -> 0 < r ->
    9 / eps <= INR h + 1 -> graph_scattering G eps r pairs ->
    (length pairs <= treewidth_bound h (width (eps / 10)%R) + 2)%nat.

(** Some finite graph of treewidth at most 1 embeds as 6.9 asks, and has a scattering of three pairs. *)
Definition path_instance := exists (G : graph) pairs, is_finite_graph G /\ treewidth_at_most G 1 /\
  (forall eta, 0 < eta -> embeds_hereditarily G eta 1) /\
  graph_scattering G (1 / 2) 1 pairs /\ length pairs = 3%nat.

(** * Our own tools *)

(** Copy i of the gadget is glued on to pair i of G, by edges of weight 0 at its terminals X and P. *)
Definition product (G gadget : graph) (pairs : list (G * G)) (X P : gadget) : graph := {|
  vertex := G + nat * gadget;
  edge a b w := match a, b with
    | inl u, inl v => edge G u v w
    | inr (i, u), inr (j, v) => i = j /\ edge gadget u v w
    | inl u, inr (i, v) => w = 0 /\ exists x p, nth_error pairs i = Some (x, p) /\
                                      (u = x /\ v = X \/ u = p /\ v = P)
    | inr _, inl _ => False
    end |}.

(** The copies' own pairs scatter, if no pair of G is closer than the terminals are. That the pairs
    and the terminals are edges matters only for planarity and treewidth, which are not covered. *)
Definition product_scatters := forall (G gadget : graph) pairs own X P eps eps' r r' alpha beta,
  is_finite_graph G -> is_finite_graph gadget ->
  graph_scattering G eps r pairs -> graph_scattering gadget eps' r' own ->
  (forall x p, In (x, p) own -> within gadget x X alpha /\ within gadget P p beta) ->
  alpha + r + beta <= r' ->
  (exists gap, within gadget X P gap /\ (forall a, within gadget X P a -> gap <= a) /\
     forall x p, In (x, p) pairs -> forall a, within G x p a -> gap <= a) ->
  graph_scattering (product G gadget pairs X P) eps' r'
    (flat_map (fun i => map (fun xp => (inr (i, fst xp), inr (i, snd xp))) own) (seq 0 (length pairs))).

(** The rule `tables` of docs/certificates/dimension.md. [listed state b] says that the table gives
    this set of centers the bound b. A move may reach a successor through any map that keeps near
    and far, which covers the table's symmetries. *)
Section Tables.
Context {C P : Type} (near far : C -> P -> Prop) (listed : (C -> Prop) -> nat -> Prop).

Definition is_leaf (state : C -> Prop) (b : nat) : Prop :=
  exists colour : C -> nat, (forall x, state x -> (colour x < b)%nat) /\
    forall x y p, state x -> state y -> colour x = colour y -> far x p -> ~ near y p.

Definition is_expanded (state : C -> Prop) (b : nat) : Prop :=
  forall x p, state x -> far x p ->
    (exists few, (length few < b)%nat /\ forall y, state y -> near y p -> In y few) \/
    exists successor b' (f : C -> C) (g : P -> P), listed successor b' /\ (b' < b)%nat /\
      (forall y q, (near y q -> near (f y) (g q)) /\ (far y q -> far (f y) (g q))) /\
      forall y, state y -> near y p -> successor (f y).
End Tables.

Definition table_rule := forall C P (near far : C -> P -> Prop) (listed : (C -> Prop) -> nat -> Prop),
  (forall x p, far x p -> ~ near x p) ->
  (forall state b, listed state b -> is_leaf near far state b \/ is_expanded near far listed state b) ->
  forall state b pairs, listed state b -> scatters near far pairs ->
    (forall x, In x (map fst pairs) -> state x) -> (length pairs <= b)%nat.
