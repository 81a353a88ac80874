let rec largest : int list -> int = function
  | [] -> invalid_arg "largest"
  | [x] -> x
  | x :: rest -> max x (largest rest)
