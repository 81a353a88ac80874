//! The claims that only an `Assertion` can say.

use tabulam_syntax::{Language, Module};
use tabulam_untyped::{Meter, Settings, Verdict, check_assertion};

#[test]
fn each_holds_and_fails_when_negated() {
    let text = include_str!("conformance/conditions-and-reduction.lam");
    let module = Module::read(text, Language::Untyped, &[]);
    assert_eq!([module.diagnostics(), &module.warnings()].concat(), []);
    let (settings, mut claims) = (Settings::default(), 0);
    for item in module.items() {
        let Some(claim) = item.resolved().assertion() else { continue };
        let verdicts = [&*claim, &claim.negated()].map(|claim| {
            check_assertion(claim, &settings, &mut Meter::new(settings.budget)).verdict
        });
        assert_eq!(verdicts, [Verdict::Holds, Verdict::Fails], "line {}", item.line());
        claims += 1;
    }
    assert_eq!(claims, 21);
}
