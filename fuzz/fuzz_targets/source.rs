//! Any bytes are read without a panic, errors point into the text, and a printed term reads back.

#![cfg_attr(not(test), no_main)]

use std::sync::Arc;

use tabulam_syntax::{Language, Module, Open, Resolved, decode};

#[cfg(not(test))]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| try_input(bytes));

pub(crate) fn try_input(bytes: &[u8]) {
    let Ok(text) = decode(bytes) else { return };
    for language in [Language::Untyped, Language::SystemF] {
        let module = Arc::new(Module::read(&text, language, &[]));
        for error in module.diagnostics() {
            assert!(text.get(error.primary.span.range()).is_some(), "{error:?}");
        }
        for item in module.items() {
            match item.resolved() {
                Resolved::Definition(definition) => {
                    reads_back(&Open::closed(definition.body().clone()), &module)
                }
                // A later definition would capture a free variable of the same name.
                Resolved::Term(open)
                    if module.names().all(|(_, x)| !open.variables.contains(x)) =>
                {
                    reads_back(open, &module)
                }
                _ => {}
            }
        }
    }
}

fn reads_back(open: &Open, module: &Arc<Module>) {
    // The brackets keep a term that starts with a name such as `assert` from starting an item.
    let printed = format!("({open})");
    let again = Module::read(&printed, module.language(), std::slice::from_ref(module));
    match again.items() {
        [item] if let Resolved::Term(read) = item.resolved() => assert_eq!(read, open),
        _ => panic!("`{printed}` does not read back: {:?}", again.diagnostics()),
    }
}
