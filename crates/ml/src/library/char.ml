type t = char

let code = int_of_char
let chr n = if n < 0 || n > 255 then invalid_arg "Char.chr" else _char n
let unsafe_chr = chr
let lowercase_ascii c = match c with 'A' .. 'Z' -> _char (code c + 32) | _ -> c
let uppercase_ascii c = match c with 'a' .. 'z' -> _char (code c - 32) | _ -> c
(* The older two know the letters of Latin-1 too. *)
let lowercase c = match c with '\192' .. '\214' | '\216' .. '\222' -> _char (code c + 32) | _ -> lowercase_ascii c
let uppercase c = match c with '\224' .. '\246' | '\248' .. '\254' -> _char (code c - 32) | _ -> uppercase_ascii c
let escaped = function
  | '\\' -> "\\\\"
  | '\'' -> "\\'"
  | '\n' -> "\\n"
  | '\t' -> "\\t"
  | '\r' -> "\\r"
  | '\b' -> "\\b"
  | ' ' .. '~' as c -> _implode [c]
  | c -> _implode ('\\' :: List.tl (_explode (string_of_int (1000 + code c))))
let equal (a : char) b = a = b
let compare a b = code a - code b
