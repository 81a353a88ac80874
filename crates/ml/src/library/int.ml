type t = int

let zero = 0
let one = 1
let minus_one = -1
let max_int = max_int
let min_int = min_int
let neg n = - n
let add a b = a + b
let sub a b = a - b
let mul a b = a * b
let div a b = a / b
let rem a b = a mod b
let succ = succ
let pred = pred
let abs = abs
let min (a : int) b = min a b
let max (a : int) b = max a b
let logand = ( land )
let logor = ( lor )
let logxor = ( lxor )
let lognot = lnot
let shift_left = ( lsl )
let shift_right = ( asr )
let shift_right_logical = ( lsr )
let to_string = string_of_int
let equal (a : int) b = a = b
let compare (a : int) b = compare a b
