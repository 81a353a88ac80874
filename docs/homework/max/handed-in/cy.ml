let largest l = List.fold_left max (List.hd l) l
