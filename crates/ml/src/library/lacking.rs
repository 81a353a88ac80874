//! The names of OCaml's library that this one lacks, so that an error can name the feature, and
//! so that `open` hides what it hides in OCaml.

use tabulam_ml_syntax::Feature;
use tabulam_ml_syntax::ast::Namespace;

/// Names with spaces between them. One that ends in `*` stands for all that start so.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Names(&'static str);

impl Names {
    pub(crate) fn contains(self, name: &str) -> bool {
        self.0.split(' ').any(|own| match own.strip_suffix('*') {
            Some(start) if start.starts_with(char::is_alphabetic) => name.starts_with(start),
            _ => own == name,
        })
    }
}

/// The feature that a name in one of the library's modules would need.
pub(super) fn feature(module: &str, namespace: Namespace, name: &str) -> Option<Feature> {
    let among = |rows: &[(Feature, &'static str)]| {
        rows.iter().find(|(_, names)| Names(names).contains(name)).map(|(feature, _)| *feature)
    };
    match namespace {
        Namespace::Value => among(values(module)),
        Namespace::Type | Namespace::Module if module == "Stdlib" => among(TYPES_AND_MODULES),
        _ => None,
    }
}

/// The variables that one of the library's modules lacks.
pub(super) fn variables(module: &str) -> impl Iterator<Item = &'static str> {
    values(module).iter().flat_map(|(_, names)| names.split(' '))
}

/// What a module that is lacking altogether offers, for those that programs often open.
pub(crate) fn offered_by(module: &str) -> Option<Names> {
    Some(Names(match module {
        "Printf" => {
            "printf eprintf sprintf fprintf bprintf ifprintf ibprintf kprintf ksprintf kfprintf \
             kbprintf ikfprintf ikbprintf"
        }
        "Format" => {
            "printf eprintf sprintf asprintf dprintf fprintf bprintf ifprintf kprintf ksprintf \
             kasprintf kdprintf kfprintf ikfprintf pp_* print_* open_* close_* set_* get_* \
             force_newline formatter_* make_formatter flush_* std_formatter err_formatter \
             str_formatter stdbuf"
        }
        "Scanf" => "scanf* sscanf* bscanf* fscanf kscanf ksscanf kfscanf unescaped Scan_failure",
        "Array" => {
            "length get set make create init make_* create_* append concat sub copy fill blit \
             to_list of_list iter iteri iter2 map mapi map2 fold_left fold_left_map fold_right \
             for_all for_all2 exists exists2 mem memq find_opt find_map split combine sort \
             stable_sort fast_sort to_seq to_seqi of_seq unsafe_* t"
        }
        "Random" => {
            "init full_init self_init bits int int32 int64 full_int float bool get_state set_state"
        }
        "Map" | "Set" => "Make",
        _ => return None,
    }))
}

fn values(module: &str) -> &'static [(Feature, &'static str)] {
    match module {
        "Stdlib" => &[
            (
                Feature::Floats,
                "+. -. *. /. ** ~-. ~+. float float_of_* int_of_float string_of_float truncate \
                 sqrt exp log log10 sin cos tan asin acos atan atan2 sinh cosh tanh hypot ceil \
                 floor modf abs_float mod_float infinity neg_infinity nan max_float min_float \
                 epsilon_float",
            ),
            (
                Feature::InputOutput,
                "print_char print_string print_bytes print_int print_float print_endline \
                 print_newline prerr_* read_line read_int read_int_opt read_float stdin stdout \
                 stderr flush flush_all output_string output_char input_line input_char open_in* \
                 open_out* close_in close_out exit at_exit",
            ),
        ],
        "String" => &[
            (Feature::Bytes, "of_bytes to_bytes create set blit copy fill"),
            (Feature::Labels, "starts_with ends_with"),
        ],
        "Option" => &[(Feature::Labels, "value fold to_result")],
        "Result" => &[(Feature::Labels, "value fold equal compare")],
        "Either" => &[(Feature::Labels, "map fold iter for_all equal compare")],
        "Int" => &[(Feature::Floats, "to_float of_float")],
        "Bool" => &[(Feature::Floats, "to_float")],
        "Fun" => &[(Feature::Handlers, "protect")],
        _ => &[],
    }
}

const TYPES_AND_MODULES: &[(Feature, &str)] = &[
    (Feature::Floats, "Float Complex float"),
    (Feature::Arrays, "Array Bigarray array"),
    (Feature::Bytes, "Bytes Buffer bytes"),
    (Feature::Laziness, "Lazy Stream lazy_t"),
    (Feature::SizedIntegers, "Int32 Int64 Nativeint int32 int64 nativeint"),
    (Feature::Labels, "ListLabels StringLabels ArrayLabels StdLabels MoreLabels"),
    (Feature::InputOutput, "Printf Format Scanf Printexc in_channel out_channel"),
    (Feature::Modules, "Hashtbl Map Set Queue Stack Random Sys Obj Str Unix Arg Filename Gc"),
];
