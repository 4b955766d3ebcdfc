//! Where a SafeBag's password comes from.

use std::path::PathBuf;

use clap::Args;
use ndnd_text::TextFile;

use crate::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct Password {
    /// The SafeBag's password, which other users can see in the list of processes [default: ask]
    #[arg(short = 'P', long)]
    password: Option<String>,
    /// Take the password from this file's first line
    #[arg(long, value_name = "FILE", conflicts_with = "password")]
    password_file: Option<PathBuf>,
}

fn ask(question: &str) -> Outcome<String> {
    let no_terminal =
        |_| Failure::Usage("there is no terminal to ask for a password; give --password-file or -P".into());
    rpassword::prompt_password(question).map_err(no_terminal)
}

impl Password {
    fn given(&self) -> Outcome<Option<String>> {
        let Some(path) = &self.password_file else { return Ok(self.password.clone()) };
        Ok(Some(TextFile::read(path)?.text().lines().next().unwrap_or_default().into()))
    }

    pub(super) fn to_open(&self) -> Outcome<Vec<u8>> {
        Ok(self.given()?.map_or_else(|| ask("The SafeBag's password: "), Ok)?.into())
    }

    pub(super) fn to_seal(&self) -> Outcome<Vec<u8>> {
        let password = match self.given()? {
            Some(password) => password,
            None => {
                let typed = ask("A password for the SafeBag: ")?;
                if typed != ask("The same again: ")? {
                    return Err(Failure::Usage("the two passwords differ".into()));
                }
                typed
            }
        };
        if password.is_empty() { Err(Failure::Usage("the password is empty".into())) } else { Ok(password.into()) }
    }
}
