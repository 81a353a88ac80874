type 'a node = Nil | Cons of 'a * (unit -> 'a node)
type 'a t = unit -> 'a node

let empty () = Nil
let cons x rest () = Cons (x, rest)
let return x = cons x empty
let rec append xs ys () = match xs () with Nil -> ys () | Cons (x, rest) -> Cons (x, append rest ys)
let rec map f xs () = match xs () with Nil -> Nil | Cons (x, rest) -> Cons (f x, map f rest)
let rec flat_map f xs () = match xs () with Nil -> Nil | Cons (x, rest) -> append (f x) (flat_map f rest) ()
let concat_map = flat_map
let concat xs = flat_map Fun.id xs
let filter p xs = flat_map (fun x -> if p x then return x else empty) xs
let filter_map f xs = flat_map (fun x -> match f x with Some y -> return y | None -> empty) xs
let rec fold_left f acc xs = match xs () with Nil -> acc | Cons (x, rest) -> fold_left f (f acc x) rest
let iter f xs = fold_left (fun () x -> f x) () xs
let rec unfold f seed () = match f seed with None -> Nil | Some (x, seed) -> Cons (x, unfold f seed)
