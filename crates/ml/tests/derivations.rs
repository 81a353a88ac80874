//! Derivations with stores: what the kernel refuses, their files, and samples of meanings.

use expect_test::expect;
use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Budget, Definition, Kind, Meter, Term};
use tabulam_evidence::stores::{claim, figure, from_json, to_json};
use tabulam_kernel::Binding;
use tabulam_kernel::stores::{StoreDerivation, StoreStep, verify};
use tabulam_ml::meaning::{self, Computation};
use tabulam_ml::{Goal, Module};
use tabulam_syntax::Int;

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(5_000_000))
}

/// The derivation of the last claim of `text`.
fn derive(text: &str) -> StoreDerivation {
    let module = Module::read(text);
    let goal = module.items().last().and_then(|item| item.task()).expect(text).lower();
    let Goal::Member(claim) = goal else { panic!("{text}") };
    claim.computation().derive(&claim.wanted(), &mut meter()).unwrap().expect(text)
}

fn refusal(derivation: &StoreDerivation) -> String {
    verify(derivation, &mut meter()).expect_err("the kernel accepts it").to_string()
}

fn cell(address: u32, content: i32) -> Store {
    Store::new([(Address(address), Element::num(content))])
}

/// Between them these use every rule but `if`, which only the untyped calculus lowers to.
const CLAIMS: &[&str] = &[
    "let counter () = let r = ref 0 in fun () -> incr r; !r
     ;; let ready = !(ref 1)\nassert {() @ {#0 = 4} -> (5, 1) @ {#0 = 5}} @ {#0 = 0} in let c = counter () in fun () -> (c (), ready)",
    "assert 1 @ {#0 = 1} in (let r = ref 0 in f (fun () -> incr r); !r)
       where f = {{() @ {#0 = 0} -> () @ {#0 = 1}} @ {#0 = 0} -> () @ {#0 = 1}}",
    "assert 2 in (let r = ref (fun n -> n) in r := (fun n -> if n = 0 then 0 else 1 + !r (n - 1)); !r 2)",
    "assert {2 -> true} in let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1) in even",
    "type t = { name : string; mutable n : int }\ntype u = None | B of t\nexception E of char
assert (true, true, E 'x') @ {#7 = 1} in (let a = { name = \"a\"; n = 1 } in (a == a, None < B a, E 'x'))",
];

#[test]
fn a_file_reads_back_as_the_same_derivation() {
    for text in CLAIMS {
        let json = to_json(&derive(text));
        let read = from_json(&json, &mut meter()).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(verify(&read, &mut meter()), Ok(()), "{text}");
        assert_eq!(to_json(&read), json);
        assert_eq!(figure(&read).lines.len(), read.steps.len());
    }
}

/// Whatever one part of one step is changed to, the kernel refuses it or the step is still true.
#[test]
fn the_kernel_accepts_no_false_step() {
    let (mut refused, mut accepted) = (0, 0);
    for derivation in CLAIMS[..4].iter().map(|text| derive(text)) {
        for (index, step) in derivation.steps.iter().enumerate() {
            for other in derivation.steps.iter().skip(index % 3).step_by(3) {
                let Stored { value, store } = step.result.clone();
                let changes = [
                    StoreStep {
                        result: Stored { value: other.result.value.clone(), store },
                        ..step.clone()
                    },
                    StoreStep {
                        result: Stored { value, store: other.result.store.clone() },
                        ..step.clone()
                    },
                    StoreStep { before: other.before.clone(), ..step.clone() },
                    StoreStep { env: other.env, ..step.clone() },
                    StoreStep { term: other.term.clone(), ..step.clone() },
                ];
                for changed in changes {
                    let steps =
                        [&derivation.steps[..index], std::slice::from_ref(&changed)].concat();
                    if verify(
                        &StoreDerivation { bindings: derivation.bindings.clone(), steps },
                        &mut meter(),
                    )
                    .is_err()
                    {
                        refused += 1;
                        continue;
                    }
                    let env = Binding::all_in(&derivation.bindings, changed.env);
                    let env = env.iter().map(|own| (own.name.clone(), own.value.clone())).collect();
                    let computation = Computation {
                        term: changed.term.clone(),
                        env,
                        before: changed.before.clone(),
                    };
                    let lacks = computation.lacks(&changed.result, &mut meter()).unwrap();
                    assert!(lacks.is_none(), "{changed:?}");
                    accepted += 1;
                }
            }
        }
    }
    assert!(refused > 1000 && accepted > 1000, "{refused} refused, {accepted} accepted");
}

#[test]
fn a_call_may_not_forget_a_cell_or_allocate_over_one() {
    let mut derivation =
        derive("assert #1 @ {#0 = 1, #1 = 0} in f () where f = {() -> #1 @ {#1 = 0}}, #0 = 1");
    derivation.steps[2].result.store = cell(1, 0);
    expect![
        "step 2 (app): no entry of `{() -> #1 @ {#1 = 0}}` takes `() @ {#0 = 1}` to `#1 @ {#1 = 0}`"
    ]
    .assert_eq(&refusal(&derivation));
    for step in &mut derivation.steps[..2] {
        (step.before, step.result.store) = (cell(1, 1), cell(1, 1));
    }
    derivation.steps[2].before = cell(1, 1);
    expect![
        "step 2 (app): no entry of `{() -> #1 @ {#1 = 0}}` takes `() @ {#1 = 1}` to `#1 @ {#1 = 0}`"
    ]
    .assert_eq(&refusal(&derivation));
}

#[test]
fn a_recursive_function_may_not_assume_its_own_entry() {
    let call = |argument| Term::app(Term::var(argument), Term::num(0));
    let (function, zero) = (Term::lam("x", call(1)), Element::num(0));
    let table =
        Element::table([Transition { input: zero.clone().into(), output: zero.clone().into() }]);
    let step = |env, term, value: &Element, premises: &[usize]| StoreStep {
        env,
        term,
        before: Store::default(),
        result: value.clone().into(),
        premises: premises.into(),
    };
    let circular = StoreDerivation {
        bindings: vec![
            Binding { outer: None, name: "f".into(), value: table.clone() },
            Binding { outer: Some(0), name: "x".into(), value: zero.clone() },
        ],
        steps: vec![
            step(Some(1), Term::var(1), &table, &[]),
            step(Some(1), Term::num(0), &zero, &[]),
            step(Some(1), call(1), &zero, &[0, 1]),
            step(Some(0), function.clone(), &table, &[2]),
            step(Some(0), Term::var(0), &table, &[]),
            step(None, Term::let_rec("f", function, Term::var(0)), &table, &[3, 4]),
        ],
    };
    expect!["step 5 (let-rec): `0 -> 0` is not shown by an earlier premise"]
        .assert_eq(&refusal(&circular));
}

#[test]
fn a_definition_may_not_keep_a_cell() {
    let mut derivation = derive("assert #0 @ {#0 = 1} in ref 1");
    let made = derivation.steps[1].clone();
    let term = Term::new(Kind::Def(Definition::new("r", made.term.clone()).unwrap()));
    derivation.steps.push(StoreStep {
        term,
        result: made.result.value.clone().into(),
        premises: vec![1],
        ..made
    });
    expect!["step 2 (def): the value of a definition mentions a cell that the definition made"]
        .assert_eq(&refusal(&derivation));
}

#[test]
fn a_file_cannot_make_its_conclusion_say_something_else() {
    let json = to_json(&derive(
        "type t = Yes | No\nassert 1 in match Yes with No -> 0 | _ -> (fun x -> x) 1",
    ));
    let refusals = [
        ("\"Yes\"", "\"true\""),
        ("\"Yes\"", "\"No\""),
        ("\"Yes\"", "\"A) B\""),
        ("\"x\"", "\"x -> 2\""),
        ("\"case\",", "\"if\","),
    ]
    .map(|(from, to)| from_json(&json.replace(from, to), &mut meter()).expect_err(to).to_string());
    expect![[r#"
        f0: `true` is not a name for a constructor of this family
        f0: `No` is not a new constructor
        f0: `A) B` is not a name for a constructor of this family
        e2: `x -> 2` is not a name
        step 5: `if` is not the rule for this term"#]]
    .assert_eq(&refusals.join("\n"));
}

#[test]
fn the_conclusion_shows_the_cells_that_the_claim_does_not_name() {
    let conclusions = [
        "let fact n = let p = ref 1 in for i = 1 to n do p := !p * i done; !p\nassert {0 -> 1, 3 -> 6} in fact",
        "assert 3 @ {#0 = 1} in !x + !(ref 2) where x = #0, #0 = 1",
    ];
    expect![[r#"
        let fact n = let p = ref 1 in (let first = 1 in let last = n in let rec loop i = if i <= last then (p := !p * i; loop (i + 1)) else () in loop first); !p
        assert {0 -> 1 @ {#0 = 1}, 3 -> 6 @ {#1 = 6}} in fact
        assert 3 @ {#0 = 1, #1 = 2} in !x + !(ref 2) where x = #0, #0 = 1"#]].assert_eq(&conclusions.map(|text| claim(&derive(text)).to_string()).join("\n"));
}

#[test]
fn a_conclusion_that_uses_the_library_reads_back() {
    let text = r#"let a, b = (1, List.length [2])
assert ([1; 2], "xy") in (List.rev [list_rev; a * b], "x" ^ "y") where list_rev = 2"#;
    derive(&claim(&derive(text)).to_string());
}

#[test]
fn a_sample_is_a_member_that_shows_what_calls_do() {
    let terms = [
        "let r = ref 0 in fun () -> incr r; !r",
        "fun () -> let r = ref 0 in fun () -> incr r; !r",
        "fun n -> let p = ref 1 in for i = 1 to n do p := !p * i done; !p",
        "let r = ref 0 in ((fun () -> !r), fun n -> r := !r + n)",
        "fun a b -> let t = !a in a := !b; b := t",
        "fun n -> 6 / (n - 1)",
        "List.map",
        "ref (Some (fun b -> not b))",
        "let r = ref (fun n -> n) in fun n -> let f = !r in r := (fun m -> f m + n); !r 0",
        "fun n -> let rec up n = up (n + 1) in if n = 1 then up 0 else n",
        "[1; 2]",
        "List.hd []",
    ];
    let shown = terms.map(|text| {
        let module = Module::read(text);
        let task = module.items()[0].task().expect(text);
        let budget = &mut Meter::new(Budget::default().with_steps(1_000_000));
        let Some(specimen) = meaning::sample(task, &[1, 2].map(Int::from), budget).expect(text)
        else {
            return "nothing".into();
        };
        let Goal::Term(term) = task.lower() else { panic!("{text}") };
        assert!(
            Computation::closed(term).lacks(&specimen.result, &mut meter()).unwrap().is_none(),
            "{text}"
        );
        format!("{}{}", specimen.result, " ?".repeat(specimen.undecided.len()))
    });
    expect![[r#"
        {() @ {#0 = 0} -> 1 @ {#0 = 1}, () @ {#0 = 1} -> 2 @ {#0 = 2}, () @ {#0 = 2} -> 3 @ {#0 = 3}} @ {#0 = 0}
        {() -> {() @ {#0 = 0} -> 1 @ {#0 = 1}, () @ {#0 = 1} -> 2 @ {#0 = 2}, () @ {#0 = 2} -> 3 @ {#0 = 3}} @ {#0 = 0}}
        {1 -> 1, 2 -> 2}
        ({() @ {#0 = 0} -> 0 @ {#0 = 0}}, {1 @ {#0 = 0} -> () @ {#0 = 1}, 2 @ {#0 = 1} -> () @ {#0 = 3}}) @ {#0 = 0}
        {#0 -> {#1 @ {#0 = 1, #1 = 1} -> () @ {#0 = 1, #1 = 1}, #2 @ {#0 = 1, #2 = 2} -> () @ {#0 = 2, #2 = 1}}, #3 -> {#4 @ {#3 = 2, #4 = 1} -> () @ {#3 = 1, #4 = 2}, #5 @ {#3 = 1, #5 = 2} -> () @ {#3 = 2, #5 = 1}}}
        {2 -> 6}
        {{1 -> 2, 2 -> 3} -> {[] -> [], [1] -> [2], [1; 2; 1] -> [2; 3; 2], [2; 1] -> [3; 2]}}
        #0 @ {#0 = Some {false -> true, true -> false}}
        {1 @ {#0 = {0 -> 0}} -> 1 @ {#0 = {0 -> 1}}, 2 @ {#0 = {0 -> 1}} -> 3 @ {#0 = {}}} @ {#0 = {0 -> 0}}
        {2 -> 2} ?
        [1; 2]
        nothing"#]].assert_eq(&shown.join("\n"));
}
