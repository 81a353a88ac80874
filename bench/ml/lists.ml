(* The library's functions on lists, with closures as their arguments. *)
let next seed = (seed * 1103515245 + 12345) mod 2147483648
let rec numbers n seed = if n = 0 then [] else seed mod 10007 :: numbers (n - 1) (next seed)
let round seed =
  let xs = numbers 2000 seed in
  let sorted = List.sort compare (List.map (fun x -> x * 3 + seed) xs) in
  let odd, even = List.partition (fun x -> x mod 2 = 1) sorted in
  let pairs = List.combine xs (List.rev_append odd even) in
  List.fold_left (fun sum (x, y) -> sum + abs (x - y)) 0 pairs
  + List.length (List.filter (fun x -> x > seed) (odd @ List.rev even))
let main () = List.fold_right (fun seed sum -> sum + round seed) (List.init 400 succ) 0
