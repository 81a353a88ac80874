(** * 3. The proof *)

Lemma same_refl : forall v, same v v.
Proof.
  fix same_refl 1. intros [n | t]; [constructor |].
  assert (parts : forall a b, In (a, b) t -> same a a /\ same b b).
  { induction t as [| [a b] t rest]; [intros ? ? [] |].
    pose proof (same_refl a). pose proof (same_refl b).
    intros a' b' [first | later]; [injection first as <- <- |]; auto. }
  assert (subset t t).
  { constructor. intros a b found. destruct (parts a b found). econstructor; eassumption. }
  now constructor.
Qed.

(* The steps name entries by position, so that Coq never has to search a table. *)
Fixpoint pick (positions : list nat) (t : table) : table :=
  match positions with
  | [] => []
  | i :: rest => match nth_error t i with Some e => e :: pick rest t | None => pick rest t end
  end.

Definition entries (v : value) : table := match v with Table t => t | Num _ => [] end.

Lemma below_incl t u : incl t u -> Table t ⊑ Table u.
Proof. do 2 constructor. intros a b found. apply (member_intro a b a b); auto using same_refl. Qed.

Lemma whole v : v ⊑ v.
Proof. destruct v; [constructor | apply below_incl, incl_refl]. Qed.

Lemma part v w positions : w = Table (entries w) -> v = Table (pick positions (entries w)) -> v ⊑ w.
Proof.
  intros -> ->. apply below_incl. cbn. induction positions as [| i rest found]; cbn.
  - apply incl_nil_l.
  - destruct (nth_error _ i) eqn:there; [apply incl_cons |]; eauto using nth_error_In.
Qed.

Lemma by_var ρ x {v w} : v ⊑ w -> lookup ρ x = Some w -> ρ ⊢ Var x ⇒ v.
Proof. eauto using means. Qed.

Lemma by_none {ρ x e} : ρ ⊢ Lam x e ⇒ Table [].
Proof. constructor. intros ? ? []. Qed.

Lemma by_entry {ρ x e a b t} :
  (x, a) :: ρ ⊢ e ⇒ b -> ρ ⊢ Lam x e ⇒ Table t -> ρ ⊢ Lam x e ⇒ Table ((a, b) :: t).
Proof.
  intros first rest. inversion rest; subst. constructor.
  intros a' b' [here | later]; [injection here as <- <- |]; auto.
Qed.

Lemma by_app {ρ e1 e2 t w a b v} i :
  ρ ⊢ e1 ⇒ Table t -> ρ ⊢ e2 ⇒ w -> a ⊑ w -> v ⊑ b -> nth_error t i = Some (a, b) ->
  ρ ⊢ App e1 e2 ⇒ v.
Proof. eauto using means, nth_error_In. Qed.

Lemma by_prim o n {ρ e1 e2 n1 n2} :
  ρ ⊢ e1 ⇒ Num n1 -> ρ ⊢ e2 ⇒ Num n2 -> compute o n1 n2 = Some n -> ρ ⊢ Prim o e1 e2 ⇒ Num n.
Proof. apply means_prim. Qed.

Lemma by_then {ρ c e1 e2 n v} :
  ρ ⊢ c ⇒ Num n -> ρ ⊢ e1 ⇒ v -> Z.eqb n 0 = false -> ρ ⊢ If c e1 e2 ⇒ v.
Proof. rewrite Z.eqb_neq. eauto using means. Qed.

Lemma by_else {ρ c e1 e2 v} : ρ ⊢ c ⇒ Num 0 -> ρ ⊢ e2 ⇒ v -> ρ ⊢ If c e1 e2 ⇒ v.
Proof. apply means_else. Qed.

(* Each step holds over any outer environment, which lets a closed definition be used anywhere. *)
