(* Each function calls its arguments in the order in which OCaml's does. *)

type 'a t = 'a list

let rec length = function [] -> 0 | _ :: rest -> 1 + length rest
let compare_lengths xs ys = compare (length xs) (length ys)
let compare_length_with xs n = compare (length xs) n
let is_empty = function [] -> true | _ :: _ -> false
let cons x rest = x :: rest
let hd = function [] -> failwith "hd" | x :: _ -> x
let tl = function [] -> failwith "tl" | _ :: rest -> rest
let rec nth_opt xs n =
  if n < 0 then invalid_arg "List.nth"
  else match xs with [] -> None | x :: rest -> if n = 0 then Some x else nth_opt rest (n - 1)
let nth xs n = match nth_opt xs n with Some x -> x | None -> failwith "nth"
let init n f =
  let rec from i = if i >= n then [] else f i :: from (i + 1) in
  if n < 0 then invalid_arg "List.init" else from 0

let append = ( @ )
let rec rev_append xs ys = match xs with [] -> ys | x :: rest -> rev_append rest (x :: ys)
let rev xs = rev_append xs []
let rec concat = function [] -> [] | xs :: rest -> xs @ concat rest
let flatten = concat
let rec to_seq xs () = match xs with [] -> Seq.Nil | x :: rest -> Seq.Cons (x, to_seq rest)
let rec of_seq xs = match xs () with Seq.Nil -> [] | Seq.Cons (x, rest) -> x :: of_seq rest

let rec fold_left f acc = function [] -> acc | x :: rest -> fold_left f (f acc x) rest
let rec fold_right f xs acc = match xs with [] -> acc | x :: rest -> let acc = fold_right f rest acc in f x acc
let rec iter (f : 'a -> unit) = function [] -> () | x :: rest -> f x; iter f rest
let rec map f = function [] -> [] | x :: rest -> f x :: map f rest
let rev_map f xs = fold_left (fun acc x -> f x :: acc) [] xs
let mapi f xs =
  let rec from i = function [] -> [] | x :: rest -> f i x :: from (i + 1) rest in
  from 0 xs
let iteri (f : int -> 'a -> unit) xs = ignore (mapi f xs)
let rec concat_map f = function [] -> [] | x :: rest -> f x @ concat_map f rest
let rec filter_map f = function
  | [] -> []
  | x :: rest -> match f x with Some y -> y :: filter_map f rest | None -> filter_map f rest
let rec fold_left_map f acc = function
  | [] -> (acc, [])
  | x :: rest ->
    let acc, y = f acc x in
    let acc, ys = fold_left_map f acc rest in
    (acc, y :: ys)

let rec for_all p = function [] -> true | x :: rest -> p x && for_all p rest
let rec exists p = function [] -> false | x :: rest -> p x || exists p rest
let rec mem y = function [] -> false | x :: rest -> x = y || mem y rest
let rec memq y = function [] -> false | x :: rest -> x == y || memq y rest
let rec find p = function [] -> raise Not_found | x :: rest -> if p x then x else find p rest
let rec find_opt p = function [] -> None | x :: rest -> if p x then Some x else find_opt p rest
let rec find_map f = function [] -> None | x :: rest -> match f x with None -> find_map f rest | found -> found
let rec filter p = function [] -> [] | x :: rest -> if p x then x :: filter p rest else filter p rest
let find_all = filter
let filteri p xs = concat (mapi (fun i x -> if p i x then [x] else []) xs)
let rec partition p = function
  | [] -> ([], [])
  | x :: rest ->
    let keep = p x in
    let yes, no = partition p rest in
    if keep then (x :: yes, no) else (yes, x :: no)
let partition_map f xs =
  let sides = map f xs in
  (filter_map Either.find_left sides, filter_map Either.find_right sides)

let rec assoc key = function [] -> raise Not_found | (k, v) :: rest -> if k = key then v else assoc key rest
let rec assoc_opt key = function [] -> None | (k, v) :: rest -> if k = key then Some v else assoc_opt key rest
let rec mem_assoc key = function [] -> false | (k, _) :: rest -> k = key || mem_assoc key rest
let rec remove_assoc key = function
  | [] -> []
  | (k, v) :: rest -> if k = key then rest else (k, v) :: remove_assoc key rest
let assq key pairs = snd (find (fun (k, _) -> k == key) pairs)
let assq_opt key pairs = find_map (fun (k, v) -> if k == key then Some v else None) pairs
let mem_assq key pairs = exists (fun (k, _) -> k == key) pairs
let rec remove_assq key = function
  | [] -> []
  | (k, v) :: rest -> if k == key then rest else (k, v) :: remove_assq key rest

let rec split = function [] -> ([], []) | (x, y) :: rest -> let xs, ys = split rest in (x :: xs, y :: ys)
let rec combine xs ys =
  match xs, ys with
  | [], [] -> []
  | x :: xs, y :: ys -> (x, y) :: combine xs ys
  | _ -> invalid_arg "List.combine"
let rec fold_left2 f acc xs ys =
  match xs, ys with
  | [], [] -> acc
  | x :: xs, y :: ys -> fold_left2 f (f acc x y) xs ys
  | _ -> invalid_arg "List.fold_left2"
let fold_right2 f xs ys acc = fold_right (fun (x, y) acc -> f x y acc) (combine xs ys) acc
let rec map2 f xs ys =
  match xs, ys with
  | [], [] -> []
  | x :: xs, y :: ys -> f x y :: map2 f xs ys
  | _ -> invalid_arg "List.map2"
let rev_map2 f xs ys = rev (map2 f xs ys)
let iter2 (f : 'a -> 'b -> unit) xs ys = ignore (map2 f xs ys)
let rec for_all2 p xs ys =
  match xs, ys with
  | [], [] -> true
  | x :: xs, y :: ys -> p x y && for_all2 p xs ys
  | _ -> invalid_arg "List.for_all2"
let exists2 p xs ys = not (for_all2 (fun x y -> not (p x y)) xs ys)

let rec merge order xs ys =
  match xs, ys with
  | [], rest | rest, [] -> rest
  | x :: xs', y :: ys' -> if order x y <= 0 then x :: merge order xs' ys else y :: merge order xs ys'
(* OCaml does not say which elements its sorts compare, so these agree with it on a true order only. *)
let stable_sort order xs =
  let rec pairs = function a :: b :: rest -> merge order a b :: pairs rest | short -> short in
  let rec all = function [] -> [] | [sorted] -> sorted | runs -> all (pairs runs) in
  all (map (fun x -> [x]) xs)
let sort = stable_sort
let fast_sort = stable_sort
let sort_uniq order xs =
  let rec thin = function
    | x :: y :: rest -> if order x y = 0 then thin (x :: rest) else x :: thin (y :: rest)
    | short -> short
  in
  thin (sort order xs)

let rec equal (same : 'a -> 'a -> bool) xs ys =
  match xs, ys with [], [] -> true | x :: xs, y :: ys -> same x y && equal same xs ys | _ -> false
let rec compare (order : 'a -> 'a -> int) xs ys =
  match xs, ys with
  | [], [] -> 0
  | [], _ -> -1
  | _, [] -> 1
  | x :: xs, y :: ys -> let c = order x y in if c <> 0 then c else compare order xs ys
