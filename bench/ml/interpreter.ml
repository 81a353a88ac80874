(* A match of many cases, mutual recursion, and names looked up by comparing strings. *)
type term =
  | Num of int | Var of string | Add of term * term | Sub of term * term | Less of term * term
  | If of term * term * term | Call of term * term | Fun of string * term | Rec of string * string * term
type value = Int of int | Closure of (string * value) list * string * term
let rec eval env term =
  match term with
  | Num n -> Int n
  | Var name -> List.assoc name env
  | Add (a, b) -> Int (number env a + number env b)
  | Sub (a, b) -> Int (number env a - number env b)
  | Less (a, b) -> Int (if number env a < number env b then 1 else 0)
  | If (test, yes, no) -> eval env (if number env test <> 0 then yes else no)
  | Fun (name, body) -> Closure (env, name, body)
  | Rec (self, name, body) -> Closure ((self, Closure (env, name, Call (term, Var name))) :: env, name, body)
  | Call (f, a) ->
    match eval env f with
    | Closure (inner, name, body) -> eval ((name, eval env a) :: inner) body
    | Int _ -> failwith "not a function"
and number env term = match eval env term with Int n -> n | Closure _ -> failwith "not a number"
let again by = Call (Var "fib", Sub (Var "n", Num by))
let fib = Rec ("fib", "n", If (Less (Var "n", Num 2), Var "n", Add (again 1, again 2)))
let main () = number [] (Call (fib, Num 28))
