//! The Coq, LaTeX and HTML forms of derivations, each given to the program that reads it.

use crate::explain::FACT;
use crate::project::{Project, Run};

const CONFORMANCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/conformance");

const LABEL: &str = r#"<b> & c_d 100% *) "q" (* $ # { </script> Ёж 中"#;

/// Names and a label that mean something to each format.
const AWKWARD: &str = r#"def Qed_1' значение = значение % 7
def 函数 α é = Qed_1' α < é
assert "<b> & c_d 100% *) \"q\" (* $ # { </script> Ёж 中" {3 -> {5 -> 1}} in \match fun. 函数 match fun
"#;

fn project() -> Project {
    Project::new(&[("awkward.lam", AWKWARD), ("fact.lam", FACT)])
}

fn export(project: &Project, format: &str, arguments: &str) -> String {
    let run = project.run(&format!("explain --format {format} {arguments}"));
    assert_eq!(run.code, 0, "{arguments}: {}", run.err);
    run.out
}

fn outside(project: &Project, program: &str, arguments: &[&str]) -> Run {
    Run::of(project.prepare(program).args(arguments), "")
}

#[test]
fn users_text_is_escaped() {
    let project = project();
    let html = export(&project, "html", "awkward.lam");
    assert!(html.contains("&lt;b&gt; &amp; c_d 100% *) &quot;q&quot;"));
    assert_eq!(html.matches("</script>").count(), 1);
    assert!(
        export(&project, "latex", "awkward.lam")
            .contains(r"\textless{}b\textgreater{} \& c\_d 100\%")
    );
    assert!(export(&project, "coq", "awkward.lam").contains(&LABEL.replace('"', "\"\"")));
}

fn coqc(project: &Project, proof: &str) -> Run {
    project.write("proof.v", format!("{proof}Print Assumptions claim_holds.\n"));
    outside(project, "coqc", &["proof.v"])
}

#[test]
#[ignore = "needs Coq"]
fn coq_accepts_the_proofs_and_assumes_nothing() {
    let project = project();
    let random = format!("{CONFORMANCE}/random/siek.lam");
    let text = std::fs::read_to_string(&random).unwrap();
    let asserts = text.lines().zip(1..).filter(|(line, _)| line.starts_with("assert"));
    let sample = asserts.step_by(16).map(|(_, number)| format!("'{random}:{number}'"));
    let chosen = [
        "awkward.lam",
        "--import fact.lam -e 'fact 10'",
        r"-e '{-7 -> -4} in \x. x / 2 + x % 2 + (x > 0) + (x >= 0) + (x == 0) * (x != 0) * (x <= 0)'",
        r"-e '{} in (\x. \x. x) 0 f where f = {0 -> 1, 0 -> 2}'",
        r"-e 'refute \f. f 0 + f 0 === \f. 2 * f 0'",
    ];
    for arguments in sample.chain(chosen.map(String::from)) {
        let run = coqc(&project, &export(&project, "coq", &arguments));
        assert_eq!(
            (&*run.out, &*run.err),
            ("Closed under the global context\n", ""),
            "{arguments}"
        );
    }
}

#[test]
#[ignore = "needs Coq"]
fn coq_rejects_an_altered_result() {
    let project = project();
    let proof = export(&project, "coq", "--import fact.lam -e 'fact 10'");
    // In the claim alone, and then consistently in every table and step.
    for count in [1, usize::MAX] {
        let run = coqc(&project, &proof.replacen("3628800", "3628801", count));
        assert!(run.code != 0 && run.err.contains("Error"), "{run:?}");
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn latex_compiles_within_the_margins() {
    let project = project();
    let typeset = |arguments: &str| {
        project.write("proof.tex", export(&project, "latex", arguments));
        let run = outside(&project, "pdflatex", &["-interaction=nonstopmode", "proof.tex"]);
        assert!(run.code == 0 && !run.out.contains("Overfull"), "{arguments}: {}", run.out);
        outside(&project, "pdftotext", &["proof.pdf", "-"]).out
    };
    let text = typeset("awkward.lam");
    assert!(text.contains("<b> & c_d 100% *) \"q\" (* $ # { </script>"), "{text}");
    assert!(typeset("--import fact.lam -e 'fact 25'").contains("Lemma"));
    for place in
        ["graphs.lam:7", "intersection.lam:29 --syntax-directed", "systemf.sf:15", "systemf.sf:48"]
    {
        assert!(typeset(&format!("'{CONFORMANCE}'/{place}")).contains("Conclusion"));
    }
}

/// What `script` writes with `say`, when it runs in the page.
fn browse(project: &Project, page: &str, script: &str) -> String {
    let harness = include_str!("browser.js");
    project.write(
        "page.html",
        page.replace("</body>", &format!("<script>{harness}{script}</script></body>")),
    );
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --dump-dom \
        --disable-background-networking --disable-component-update --disable-sync";
    let profile = format!("--user-data-dir={}", project.path("profile").display());
    let url = format!("file://{}", project.path("page.html").display());
    let mut arguments: Vec<&str> = flags.split_whitespace().chain([&*profile, &*url]).collect();
    // Chromium does not start as root with its sandbox.
    arguments.extend((outside(project, "id", &["-u"]).out.trim() == "0").then_some("--no-sandbox"));
    let dom = outside(project, "chromium", &arguments).out;
    let said = dom.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    said.expect("the script ran").0.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_works_by_keyboard_and_pointer() {
    let project = project();
    let page = export(&project, "html", "--import fact.lam -e 'fact 20'");
    let script = r#"
        for (const key of ["ArrowDown", "ArrowDown", "ArrowLeft", "ArrowDown", "ArrowUp", "ArrowRight", "ArrowRight"]) press(key);
        point([...document.querySelectorAll(".line")].findLast((line) => line.firstChild.textContent === "prim"));
        const background = () => getComputedStyle(document.body).backgroundColor;
        const before = background();
        document.getElementById("theme").click();
        say(`theme changed: ${background() !== before}`);
        say(`requests: ${performance.getEntriesByType("resource").length}`);
    "#;
    expect_test::expect![[r#"
        ArrowDown: app marks `fact 20`
        ArrowDown: def marks `fact`
        ArrowLeft: def, folded, marks `fact`
        ArrowDown: num marks `20`
        ArrowUp: def, folded, marks `fact`
        ArrowRight: def marks `fact`
        ArrowRight: app marks `n = if n then n * fact (n - 1) else 1`
        pointer: prim, folded, marks `n - 1`
        theme changed: true
        requests: 0
    "#]]
    .assert_eq(&browse(&project, &page, script));
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_and_marks_any_text() {
    let project = project();
    let script = r#"say(document.title); point(document.querySelectorAll(".line")[2]);"#;
    let said = browse(&project, &export(&project, "html", "awkward.lam"), script);
    assert!(said.starts_with(LABEL) && said.ends_with("marks `函数 match fun`\n"), "{said}");
}
