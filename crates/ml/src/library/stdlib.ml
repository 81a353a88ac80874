(* What every file sees. An item is typed when a file first mentions it, and sees only those above. *)

type int
type char
type string
type exn
type unit = | "()"
type bool = | "false" | "true"
type 'a list = | "[]" | "::" of 'a * 'a list
type 'a option = None | Some of 'a
type ('a, 'b) result = Ok of 'a | Error of 'b
type 'a ref = { mutable contents : 'a }

exception Failure of string
exception Invalid_argument of string
exception Not_found
exception Exit
exception Division_by_zero
exception Stack_overflow
exception Out_of_memory
exception End_of_file
exception Sys_error of string
exception Match_failure of (string * int * int)
exception Assert_failure of (string * int * int)

external raise : exn -> 'a = "raise"
external raise_notrace : exn -> 'a = "raise"
external failwith : string -> 'a = "failwith"
external invalid_arg : string -> 'a = "invalid_arg"

external ( = ) : 'a -> 'a -> bool = "="
external ( <> ) : 'a -> 'a -> bool = "<>"
external ( < ) : 'a -> 'a -> bool = "<"
external ( <= ) : 'a -> 'a -> bool = "<="
external ( > ) : 'a -> 'a -> bool = ">"
external ( >= ) : 'a -> 'a -> bool = ">="
external compare : 'a -> 'a -> int = "compare"
external ( == ) : 'a -> 'a -> bool = "=="
external ( != ) : 'a -> 'a -> bool = "!="
let min a b = if a <= b then a else b
let max a b = if a >= b then a else b

external not : bool -> bool = "not"
external ( && ) : bool -> bool -> bool = "&&"
external ( & ) : bool -> bool -> bool = "&&"
external ( || ) : bool -> bool -> bool = "||"
external ( or ) : bool -> bool -> bool = "||"

external ( + ) : int -> int -> int = "+"
external ( - ) : int -> int -> int = "-"
external ( * ) : int -> int -> int = "*"
external ( / ) : int -> int -> int = "/"
external ( mod ) : int -> int -> int = "mod"
external ( ~- ) : int -> int = "~-"
let ( ~+ ) (n : int) = n
let succ n = n + 1
let pred n = n - 1
let abs n = if n >= 0 then n else - n
let max_int = 4611686018427387903
let min_int = -4611686018427387904

(* Bits are those of two's complement, with no bound. *)
let lnot n = - n - 1
let rec ( asr ) n by =
  if by < 0 then invalid_arg "asr" else if by = 0 then n else ((if n < 0 then n - 1 else n) / 2) asr (by - 1)
let rec ( lsl ) n by = if by < 0 then invalid_arg "lsl" else if by = 0 then n else (2 * n) lsl (by - 1)
let rec ( land ) a b =
  if a = 0 || b = -1 then a
  else if b = 0 || a = -1 then b
  else 2 * ((a asr 1) land (b asr 1)) + (if a mod 2 <> 0 && b mod 2 <> 0 then 1 else 0)
let ( lor ) a b = a + b - a land b
let ( lxor ) a b = a + b - 2 * (a land b)
(* This alone shows the size of a word: a negative number is taken to have OCaml's 63 bits. *)
let ( lsr ) n by = (if n < 0 && by > 0 then n land (2 * max_int + 1) else n) asr by

external ref : 'a -> 'a ref = "ref"
external ( ! ) : 'a ref -> 'a = "!"
external ( := ) : 'a ref -> 'a -> unit = ":="
external incr : int ref -> unit = "incr"
external decr : int ref -> unit = "decr"

external ignore : 'a -> unit = "ignore"
external ( |> ) : 'a -> ('a -> 'b) -> 'b = "|>"
external ( @@ ) : ('a -> 'b) -> 'a -> 'b = "@@"
let fst (a, _) = a
let snd (_, b) = b
let rec ( @ ) xs ys = match xs with [] -> ys | x :: rest -> x :: (rest @ ys)

(* A name that starts with `_` is for the library alone. *)
external int_of_char : char -> int = "code"
external _char : int -> char = "char"
external _explode : string -> char list = "explode"
external _implode : char list -> string = "implode"
let char_of_int n = if n < 0 || n > 255 then invalid_arg "char_of_int" else _char n
let ( ^ ) a b = _implode (_explode a @ _explode b)

let string_of_bool b = if b then "true" else "false"
let bool_of_string_opt = function "true" -> Some true | "false" -> Some false | _ -> None
let bool_of_string s = match bool_of_string_opt s with Some b -> b | None -> invalid_arg "bool_of_string"
let string_of_int n =
  let rec digits n rest =
    let rest = _char (48 + n mod 10) :: rest in
    if n < 10 then rest else digits (n / 10) rest
  in
  _implode (if n < 0 then '-' :: digits (- n) [] else digits n [])
let int_of_string_opt s =
  let digit c =
    match c with
    | '0' .. '9' -> int_of_char c - 48
    | 'a' .. 'f' -> int_of_char c - 87
    | 'A' .. 'F' -> int_of_char c - 55
    | _ -> 16
  in
  let rec more base n = function
    | [] -> Some n
    | '_' :: rest -> more base n rest
    | c :: rest -> if digit c < base then more base (base * n + digit c) rest else None
  in
  let digits base = function [] | '_' :: _ -> None | cs -> more base 0 cs in
  let natural = function
    | '0' :: ('x' | 'X') :: rest -> digits 16 rest
    | '0' :: ('o' | 'O') :: rest -> digits 8 rest
    | '0' :: ('b' | 'B') :: rest -> digits 2 rest
    | '0' :: ('u' | 'U') :: rest | rest -> digits 10 rest
  in
  match _explode s with
  | '-' :: rest -> (match natural rest with Some n -> Some (- n) | None -> None)
  | '+' :: rest | rest -> natural rest
let int_of_string s = match int_of_string_opt s with Some n -> n | None -> failwith "int_of_string"
