//! Tells Zed how to start `soqnc lsp`. Highlighting needs none of this.

use zed_extension_api::{Command, Extension, LanguageServerId, Result, Worktree, register_extension};

struct Soqn;

impl Extension for Soqn {
    fn new() -> Self {
        Self
    }

    fn language_server_command(&mut self, _: &LanguageServerId, worktree: &Worktree) -> Result<Command> {
        let command = worktree.which("soqnc").ok_or("soqnc is not on the PATH, so models are not checked")?;
        Ok(Command { command, args: vec!["lsp".into()], env: Vec::new() })
    }
}

register_extension!(Soqn);
