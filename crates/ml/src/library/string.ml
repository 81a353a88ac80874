type t = string

let empty = ""
let length s = List.length (_explode s)
let get s i =
  match if i < 0 then None else List.nth_opt (_explode s) i with
  | Some c -> c
  | None -> invalid_arg "index out of bounds"
let unsafe_get = get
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
let to_seq s = List.to_seq (_explode s)
let to_seqi s = List.to_seq (List.mapi (fun i c -> (i, c)) (_explode s))
let of_seq cs = _implode (List.of_seq cs)

let contains s c = List.mem c (_explode s)
let _places s c = List.concat (List.mapi (fun i d -> if d = c then [i] else []) (_explode s))
let _found = function Some i -> i | None -> raise Not_found
let index_from_opt s first c =
  if first < 0 || first > length s then invalid_arg "String.index_from"
  else List.find_opt (fun i -> i >= first) (_places s c)
let rindex_from_opt s last c =
  if last < -1 || last >= length s then invalid_arg "String.rindex_from"
  else List.find_opt (fun i -> i <= last) (List.rev (_places s c))
let index_opt s c = index_from_opt s 0 c
let rindex_opt s c = rindex_from_opt s (length s - 1) c
let index_from s first c = _found (index_from_opt s first c)
let rindex_from s last c = _found (rindex_from_opt s last c)
let index s c = _found (index_opt s c)
let rindex s c = _found (rindex_opt s c)
let contains_from s first c = index_from_opt s first c <> None
let rcontains_from s last c =
  if last < 0 then invalid_arg "String.rcontains_from" else rindex_from_opt s last c <> None

let split_on_char separator s =
  let add c (word, words) = if c = separator then ([], _implode word :: words) else (c :: word, words) in
  let word, words = fold_right add s ([], []) in
  _implode word :: words
let trim s =
  let rec skip = function (' ' | '\012' | '\n' | '\r' | '\t') :: rest -> skip rest | rest -> rest in
  _implode (List.rev (skip (List.rev (skip (_explode s)))))
let escaped s =
  let one = function '"' -> "\\\"" | '\'' -> "'" | c -> Char.escaped c in
  concat "" (List.map one (_explode s))

let lowercase_ascii s = map Char.lowercase_ascii s
let uppercase_ascii s = map Char.uppercase_ascii s
let capitalize_ascii s = mapi (fun i c -> if i = 0 then Char.uppercase_ascii c else c) s
let uncapitalize_ascii s = mapi (fun i c -> if i = 0 then Char.lowercase_ascii c else c) s
let lowercase s = map Char.lowercase s
let uppercase s = map Char.uppercase s
let capitalize s = mapi (fun i c -> if i = 0 then Char.uppercase c else c) s
let uncapitalize s = mapi (fun i c -> if i = 0 then Char.lowercase c else c) s
let equal (a : string) b = a = b
let compare (a : string) b = compare a b
