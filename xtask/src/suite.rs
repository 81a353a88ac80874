//! `cargo xtask suite`: writes a large suite, laid out as a course might keep its exercises.
//!
//! Every exercise imports the helpers of its unit, and those import a prelude. One in five is in
//! System F, one in five in ML, and one in five builds on the exercise before it. All the claims are
//! true: the numbers in them are worked out here, apart from tabulam.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use fastrand::Rng;

/// Generate a large suite of true claims in every language, with imports
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to write it in, which must be new or empty
    #[arg(default_value = "target/suite")]
    folder: PathBuf,
    /// How many files of ten claims
    #[arg(long, default_value_t = 10_000)]
    files: usize,
    /// The same seed gives the same suite
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub(crate) const CLAIMS_PER_FILE: usize = 10;
const FILES_PER_UNIT: usize = 100;

#[derive(Clone, Copy)]
enum Language {
    Untyped,
    SystemF,
    Ml,
}

const LANGUAGES: [Language; 3] = [Language::Untyped, Language::SystemF, Language::Ml];

pub(crate) fn run(args: &Args) -> Result<()> {
    let folder = args.folder.display();
    let is_empty = fs::read_dir(&args.folder).map_or(true, |mut entries| entries.next().is_none());
    ensure!(is_empty, "{folder} is not empty: remove it, or name another folder");
    write(&args.folder, args.files, args.seed)?;
    println!("wrote {} claims in {} files to {folder}", args.files * CLAIMS_PER_FILE, args.files);
    Ok(())
}

/// Writes a suite with this many files of claims, besides its preludes and helpers.
pub(crate) fn write(folder: &Path, files: usize, seed: u64) -> Result<()> {
    let mut rng = Rng::with_seed(seed);
    fs::create_dir_all(folder)?;
    for language in LANGUAGES {
        fs::write(folder.join("prelude").with_extension(language.extension()), language.prelude())?;
    }
    for first in (0..files).step_by(FILES_PER_UNIT) {
        let unit = folder.join(exercise_path(first)).with_file_name("");
        let modulus = rng.u64(1_000..100_000);
        fs::create_dir_all(&unit)?;
        for language in LANGUAGES {
            let path = unit.join("helpers").with_extension(language.extension());
            fs::write(path, language.helpers(modulus))?;
        }
        for number in first..files.min(first + FILES_PER_UNIT) {
            let exercise = Exercise { number, modulus, a: rng.u64(2..100), b: rng.u64(1..1_000) };
            fs::write(folder.join(exercise_path(number)), exercise.text(&mut rng))?;
        }
    }
    Ok(())
}

/// Where an exercise is within the suite. Nothing imports exercise 0.
pub(crate) fn exercise_path(number: usize) -> PathBuf {
    let (unit, extension) = (number / FILES_PER_UNIT, language_of(number).extension());
    format!("unit-{unit:03}/exercise-{number:05}.{extension}").into()
}

fn language_of(number: usize) -> Language {
    match number % 5 {
        1 => Language::Ml,
        4 => Language::SystemF,
        _ => Language::Untyped,
    }
}

impl Language {
    fn extension(self) -> &'static str {
        match self {
            Language::Untyped => "lam",
            Language::SystemF => "sf",
            Language::Ml => "tml",
        }
    }

    fn prelude(self) -> &'static str {
        match self {
            Language::Untyped => UNTYPED_PRELUDE,
            Language::SystemF => TYPED_PRELUDE,
            Language::Ml => ML_PRELUDE,
        }
    }

    fn helpers(self, modulus: u64) -> String {
        let wrap = match self {
            Language::Untyped => r"def wrap = \n. n %",
            Language::SystemF => r"def wrap = \n:nat. n %",
            Language::Ml => "let wrap n = n mod",
        };
        format!("import \"../prelude.{}\"\n\n{wrap} {modulus}\n", self.extension())
    }

    fn comment(self, text: &str) -> String {
        match self {
            Language::Untyped | Language::SystemF => format!("-- {text}"),
            Language::Ml => format!("(* {text} *)"),
        }
    }
}

const UNTYPED_PRELUDE: &str = r"-- What every untyped exercise may use.
def id x = x
def twice f x = f (f x)
def compose f g x = f (g x)
def rec repeat n f x = if n then repeat (n - 1) f (f x) else x

-- A list is its own fold.
def nil = \c n. n
def cons head tail = \c n. c head (tail c n)
def map f list = list (\head. cons (f head)) nil
def sum list = list (\a b. a + b) 0
def rec range low high = if low < high then cons low (range (low + 1) high) else nil

def omega = (\x. x x) (\x. x x)

-- No claim uses this.
def spare = 0
";

const TYPED_PRELUDE: &str = r"-- What every typed exercise may use.
type Endo = nat -> nat
type Church = forall a. (a -> a) -> a -> a

def twice : Church = /\a. \f:a -> a. \x:a. f (f x)
def times = \m:Church. \n:Church. /\a. \f:a -> a. m [a] (n [a] f)
def repeat = /\a. fix again:nat -> (a -> a) -> a -> a.
  \n:nat. \f:a -> a. \x:a. if n then again (n - 1) f (f x) else x
";

const ML_PRELUDE: &str = "(* What every exercise in ML may use. *)
let twice f x = f (f x)
let rec repeat n f x = if n = 0 then x else repeat (n - 1) f (f x)
let rec range low high = if low < high then low :: range (low + 1) high else []
let sum list = List.fold_left ( + ) 0 list

(* Each call gives the next point of an orbit. *)
let stream f start = let point = ref start in fun () -> point := f !point; !point
";

/// A file about the function `n ↦ (a n + b) mod modulus`.
struct Exercise {
    number: usize,
    modulus: u64,
    a: u64,
    b: u64,
}

impl Exercise {
    fn text(&self, rng: &mut Rng) -> String {
        let Exercise { number, a, b, .. } = *self;
        let (f, language) = (format!("step{number}"), language_of(number));
        let import = match number % 5 {
            3 => format!("exercise-{:05}.lam", number - 1),
            _ => format!("helpers.{}", language.extension()),
        };
        let title = language.comment(&format!("Exercise {number}"));
        let header = format!("{title}\nimport \"{import}\"\n\n");

        let (x, rounds) = (rng.u64(0..500), rng.u64(50..500));
        let [once, twice, four, last] = [1, 2, 4, rounds].map(|times| self.iterate(times, x));
        let table: Vec<_> = (x..x + 4).map(|n| format!("{n} -> {}", self.iterate(1, n))).collect();
        let (table, wrong) = (table.join(", "), once + 1);
        let total: u64 = (0..rounds / 5).map(|n| self.iterate(1, n)).sum();
        let (length, doubled) = (rounds / 5, 2 * a);
        let body = match language {
            Language::Untyped => format!(
                r#"def {f} n = wrap ({a} * n + {b})

assert "table" {{{table}}} in {f}
refute {{{x} -> {wrong}}} in {f}
assert "orbit" repeat {rounds} {f} {x} => {last}
assert sum (map {f} (range 0 {length})) => {total}
assert {{{{{once} -> {b}}} -> {b}}} in \g. compose g {f} {x}
assert {twice} in {f} (choose 0) where choose = {{0 -> {x}, 0 -> {once}}}
assert[engeler] ({{{x}}}, {twice}) in twice {f}
assert "strict" (\y. {f} {x}) omega => bad
assert {f} : ({x} -> {once}) & ({once} -> {twice})
assert "rewrite" forall n. twice (\m. m + {a}) (n * {b}) === {b} * n + {doubled}
"#
            ),
            Language::SystemF => format!(
                r#"def {f} : Endo = \n:nat. wrap ({a} * n + {b})

assert {f} : nat -> nat
assert twice [Endo] (twice [nat]) {f} : Endo
refute twice {f} : Endo
assert "table" {{{table}}} in {f}
refute {{{x} -> {wrong}}} in {f}
assert "orbit" {last} in repeat [nat] {rounds} {f} {x}
assert {four} in times twice twice [nat] {f} {x}
assert wrong in {f} {x} {x}
assert {{{table}}} in type Endo
refute "parametric" abs({{{once} -> {wrong}}}) in type forall a. a -> a
"#
            ),
            Language::Ml => format!(
                r#"let {f} n = wrap ({a} * n + {b})

assert twice {f} : int -> int
refute {f} : bool -> int
assert "table" {{{table}}} in {f}
refute {{{x} -> {wrong}}} in {f}
assert "orbit" repeat {rounds} {f} {x} => {last}
assert sum (List.map {f} (range 0 {length})) => {total}
assert List.map {f} [{x}; {once}] => [{once}; {twice}]
assert "stream" (let next = stream {f} {x} in ignore (next ()); next ()) => {twice}
assert "store" {{#0 @ {{#0 = {x}}} -> () @ {{#0 = {once}}}}} in (fun r -> r := {f} !r)
assert "empty" {f} (List.hd (range {x} {x})) => bad
"#
            ),
        };
        header + &body
    }

    fn iterate(&self, times: u64, start: u64) -> u64 {
        (0..times).fold(start, |n, _| (self.a * n + self.b) % self.modulus)
    }
}
