(* Records, changed in place and by copying, and a function of many arguments. *)
type body = { mutable x : int; mutable y : int; mutable dx : int; mutable dy : int; mass : int }
type totals = { steps : int; bounces : int; energy : int }
let clamp low high position speed mass bounces =
  if position + speed < low || position + speed > high then bounces + mass else bounces
let move totals b =
  let bounces = clamp 0 1000 b.y b.dy b.mass (clamp 0 1000 b.x b.dx b.mass totals.bounces) in
  if b.x + b.dx < 0 || b.x + b.dx > 1000 then b.dx <- - b.dx;
  if b.y + b.dy < 0 || b.y + b.dy > 1000 then b.dy <- - b.dy;
  b.x <- b.x + b.dx;
  b.y <- b.y + b.dy;
  { totals with bounces; energy = (totals.energy + b.mass * b.x) mod 1000003 }
let main () =
  let bodies = List.init 100 (fun i -> { x = i; y = 7 * i; dx = i mod 9 + 1; dy = i mod 5 + 1; mass = i }) in
  let totals = ref { steps = 0; bounces = 0; energy = 0 } in
  while !totals.steps < 30000 do
    totals := List.fold_left move { !totals with steps = !totals.steps + 1 } bodies
  done;
  !totals.bounces + !totals.energy
