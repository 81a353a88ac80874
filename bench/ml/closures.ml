(* Continuations, composition and partial application. *)
let compose f g x = f (g x)
let rec power n f = if n = 0 then fun x -> x else compose f (power (n - 1) f)
let rec sum n k = if n = 0 then k 0 else sum (n - 1) (fun rest -> k (n + rest))
let rec tak (x, y, z) k =
  if y >= x then k z
  else tak (x - 1, y, z) (fun a -> tak (y - 1, z, x) (fun b -> tak (z - 1, x, y) (fun c -> tak (a, b, c) k)))
let add a b = (a + b) mod 65521
let main () =
  let total = ref (tak (24, 16, 8) (fun x -> x)) in
  for i = 1 to 3000 do total := sum 1000 (power 1000 (add i)) |> add !total done;
  !total
