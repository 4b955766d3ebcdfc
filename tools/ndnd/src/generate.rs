use std::path::PathBuf;

use clap::Subcommand;
use clap_complete::Shell;
use ndnd_client::Error;

use crate::failure::Outcome;
use crate::output;

#[derive(Subcommand)]
pub(crate) enum Generate {
    /// Print a shell's completion script
    Completions { shell: Shell },
    /// Write a man page for each command
    Man { folder: PathBuf },
}

impl Generate {
    pub(crate) fn run(self, mut command: clap::Command) -> Outcome {
        match self {
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut command, "ndnd", &mut script);
                output::write(&script);
            }
            Self::Man { folder } => {
                let cannot_write = || Error::io(format!("write to {}", folder.display()));
                std::fs::create_dir_all(&folder).map_err(cannot_write())?;
                clap_mangen::generate_to(command, &folder).map_err(cannot_write())?;
            }
        }
        Ok(())
    }
}
