(* A proof that a value is in the meaning of a term, in Jeremy Siek's elementary denotational
   semantics of the call-by-value lambda calculus. Written by tabulam; check it with coqc.

   To trust the theorem at the end, read part 1 and part 2. Coq checks part 3. *)

From Coq Require Import BinInt List String.
Import ListNotations.
Open Scope string_scope.

(** * 1. The semantics *)

Inductive op := Add | Sub | Mul | Div | Rem | Equal | Unequal | Less | AtMost | Greater | AtLeast.

Inductive term :=
| Lit (n : Z)
| Var (x : string)
| Lam (x : string) (body : term)
| App (function argument : term)
| Prim (o : op) (left right : term)
| If (condition yes no : term).

(* Division rounds toward zero, and by zero it has no result. A comparison gives 1 or 0. *)
Definition compute (o : op) (m n : Z) : option Z :=
  match o with
  | Add => Some (Z.add m n)
  | Sub => Some (Z.sub m n)
  | Mul => Some (Z.mul m n)
  | Div => if Z.eqb n 0 then None else Some (Z.quot m n)
  | Rem => if Z.eqb n 0 then None else Some (Z.rem m n)
  | Equal => Some (Z.b2z (Z.eqb m n))
  | Unequal => Some (Z.b2z (negb (Z.eqb m n)))
  | Less => Some (Z.b2z (Z.ltb m n))
  | AtMost => Some (Z.b2z (Z.leb m n))
  | Greater => Some (Z.b2z (Z.ltb n m))
  | AtLeast => Some (Z.b2z (Z.leb n m))
  end.

(* A value is an integer or a table: a finite set of pairs of values. *)
Inductive value :=
| Num (n : Z)
| Table (t : list (value * value)).

Definition table := list (value * value).

(* The lists stand for sets, so equality ignores order and repetition at every depth. *)
Inductive same : value -> value -> Prop :=
| same_num n : same (Num n) (Num n)
| same_table t u : subset t u -> subset u t -> same (Table t) (Table u)
with subset : table -> table -> Prop :=
| subset_intro t u : (forall a b, In (a, b) t -> member a b u) -> subset t u
with member : value -> value -> table -> Prop :=
| member_intro a b a' b' t : In (a', b') t -> same a a' -> same b b' -> member a b t.

(* The order is inclusion. It compares entries by equality, and does not look inside them. *)
Reserved Notation "v ⊑ w" (at level 70).
Inductive below : value -> value -> Prop :=
| below_num n : Num n ⊑ Num n
| below_table t u : subset t u -> Table t ⊑ Table u
where "v ⊑ w" := (below v w).

Definition env := list (string * value).

Fixpoint lookup (ρ : env) (x : string) : option value :=
  match ρ with
  | [] => None
  | (y, v) :: outer => if String.eqb x y then Some v else lookup outer x
  end.

(* [ρ ⊢ e ⇒ v] says that v is in E[e]ρ. *)
Reserved Notation "ρ ⊢ e ⇒ v" (at level 80).
Inductive means : env -> term -> value -> Prop :=
| means_lit ρ n :
    ρ ⊢ Lit n ⇒ Num n
| means_var ρ x v w :
    lookup ρ x = Some w -> v ⊑ w ->
    ρ ⊢ Var x ⇒ v
| means_lam ρ x e t :
    (forall a b, In (a, b) t -> (x, a) :: ρ ⊢ e ⇒ b) ->
    ρ ⊢ Lam x e ⇒ Table t
| means_app ρ e1 e2 t w a b v :
    ρ ⊢ e1 ⇒ Table t -> ρ ⊢ e2 ⇒ w -> In (a, b) t -> a ⊑ w -> v ⊑ b ->
    ρ ⊢ App e1 e2 ⇒ v
| means_prim ρ o e1 e2 n1 n2 n :
    ρ ⊢ e1 ⇒ Num n1 -> ρ ⊢ e2 ⇒ Num n2 -> compute o n1 n2 = Some n ->
    ρ ⊢ Prim o e1 e2 ⇒ Num n
| means_then ρ c e1 e2 n v :
    ρ ⊢ c ⇒ Num n -> n <> 0%Z -> ρ ⊢ e1 ⇒ v ->
    ρ ⊢ If c e1 e2 ⇒ v
| means_else ρ c e1 e2 v :
    ρ ⊢ c ⇒ Num 0 -> ρ ⊢ e2 ⇒ v ->
    ρ ⊢ If c e1 e2 ⇒ v
where "ρ ⊢ e ⇒ v" := (means ρ e v).
