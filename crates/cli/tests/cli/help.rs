//! `--help` and the completion scripts.

use crate::project::{Project, Run};

/// The commands that `--help` lists.
fn commands(project: &Project) -> Vec<String> {
    let help = project.run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    names.filter(|name| *name != "help").map(String::from).collect()
}

#[test]
#[cfg(unix)]
fn every_command_has_an_example_that_runs() {
    let project = Project::new(&[("claims.lam", &"assert 1 in 1\n".repeat(20))]);
    let binary = std::path::Path::new(env!("CARGO_BIN_EXE_tabulam"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    // The example of `lsp` needs an editor at the other end.
    for command in commands(&project).into_iter().filter(|command| command != "lsp") {
        let help = project.run(&format!("{command} --help")).out;
        let lines = help.lines().skip_while(|line| !line.starts_with("Example"));
        let examples: Vec<_> =
            lines.filter(|line| line.starts_with("  ") && line.contains("tabulam ")).collect();
        assert!(!examples.is_empty(), "`{command}` has no example");
        for example in examples {
            let run = Run::of(project.prepare("sh").args(["-c", example]).env("PATH", &path), "");
            assert!(run.code <= 1 && !run.err.contains("error"), "{example}: {run:?}");
        }
    }
}

#[test]
fn completions_know_every_command() {
    let project = Project::new(&[]);
    let commands = commands(&project);
    assert!(commands.contains(&"check".to_owned()));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = project.run(&format!("completions {shell}")).out;
        assert!(commands.iter().all(|command| script.contains(command)), "{shell}");
        assert!(script.contains("cache-dir"), "{shell}");
    }
}
