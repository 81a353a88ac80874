(* Short strings that are joined, and compared as the keys of a tree. *)
type tree = Leaf | Node of tree * string * int * tree
let rec add key = function
  | Leaf -> Node (Leaf, key, 1, Leaf)
  | Node (left, own, count, right) ->
    let order = compare key own in
    if order < 0 then Node (add key left, own, count, right)
    else if order > 0 then Node (left, own, count, add key right)
    else Node (left, own, count + 1, right)
let rec score = function Leaf -> 0 | Node (left, key, count, right) -> score left + String.length key * count * count + score right
let word n = (if n mod 3 = 0 then "fizz" else "") ^ string_of_int (n * 7919 mod 5003) ^ (if n mod 5 = 0 then "buzz" else "")
let main () =
  let tree = ref Leaf in
  for n = 1 to 300000 do tree := add (word n) !tree done;
  score !tree
