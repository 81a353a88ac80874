type t = string

let empty = ""
let length s = List.length (_explode s)
let get s i =
  match if i < 0 then None else List.nth_opt (_explode s) i with
  | Some c -> c
  | None -> invalid_arg "index out of bounds"
let init n f = if n < 0 then invalid_arg "Bytes.create" else _implode (List.init n f)
let make n c = init n (fun _ -> c)
let sub s first n =
  if first < 0 || n < 0 || first + n > length s then invalid_arg "String.sub / Bytes.sub"
  else _implode (List.filteri (fun i _ -> first <= i && i < first + n) (_explode s))
let cat = ( ^ )
let rec concat between = function [] -> "" | [s] -> s | s :: rest -> s ^ between ^ concat between rest

let iter f s = List.iter f (_explode s)
let iteri f s = List.iteri f (_explode s)
let map f s = _implode (List.map f (_explode s))
let mapi f s = _implode (List.mapi f (_explode s))
let fold_left f acc s = List.fold_left f acc (_explode s)
let fold_right f s acc = List.fold_right f (_explode s) acc
let for_all p s = List.for_all p (_explode s)
let exists p s = List.exists p (_explode s)

let contains s c = List.mem c (_explode s)
let index_opt s c =
  let rec from i = function [] -> None | d :: rest -> if d = c then Some i else from (i + 1) rest in
  from 0 (_explode s)
let index s c = match index_opt s c with Some i -> i | None -> raise Not_found
let split_on_char separator s =
  let add c (word, words) = if c = separator then ([], _implode word :: words) else (c :: word, words) in
  let word, words = fold_right add s ([], []) in
  _implode word :: words
let trim s =
  let rec skip = function (' ' | '\012' | '\n' | '\r' | '\t') :: rest -> skip rest | rest -> rest in
  _implode (List.rev (skip (List.rev (skip (_explode s)))))

let lowercase_ascii s = map Char.lowercase_ascii s
let uppercase_ascii s = map Char.uppercase_ascii s
let capitalize_ascii s = mapi (fun i c -> if i = 0 then Char.uppercase_ascii c else c) s
let uncapitalize_ascii s = mapi (fun i c -> if i = 0 then Char.lowercase_ascii c else c) s
let equal (a : string) b = a = b
let compare (a : string) b = compare a b
