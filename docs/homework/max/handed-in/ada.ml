let rec largest l =
  match l with
  | [] -> 0
  | [only] -> only
  | head :: tail -> let best = largest tail in if head > best then head else best
