use clap::{Args, Subcommand};
use ndnd_engine::{StrategyChoice, StrategyError};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{Parameters, StrategyStatus};

use super::{Format, connect_as};
use crate::failure::{Failure, Outcome};
use crate::signing::Signing;
use crate::table::{self, or_dash};

#[derive(Args)]
pub(crate) struct Strategy {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    signing: Signing,
}

#[derive(Subcommand)]
enum Action {
    /// List the choices (the default)
    List,
    /// Choose a prefix's strategy
    Set {
        prefix: NameBuf,
        /// Such as multicast, asf/probing-interval~30000, or a full name
        #[arg(value_parser = StrategyChoice::full_name)]
        strategy: NameBuf,
    },
    /// Let a prefix follow its parent's strategy
    Unset { prefix: NameBuf },
}

impl Strategy {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect_as(&self.signing)?;
        match self.action.unwrap_or(Action::List) {
            Action::List => self.format.show(controller.list::<StrategyStatus>("strategy-choice/list")?, |choices| {
                table::print(
                    &["PREFIX", "STRATEGY"],
                    choices.iter().map(|choice| vec![choice.prefix.to_string(), choice.strategy.to_string()]),
                );
            }),
            Action::Set { prefix, strategy } => {
                // The forwarder would take a misspelt parameter, as NFD does, and say so only in its log.
                if let Err(error @ StrategyError::Parameter(_)) = StrategyChoice::from_name(strategy.as_name())
                    && controller.is_ndnd()?
                {
                    return Err(Failure::Failed(error.to_string()));
                }
                let set = controller
                    .command("strategy-choice/set", &Parameters::default().name(prefix.clone()).strategy(strategy))?;
                self.format.show(set, |set| say!("{prefix} uses {}", or_dash(set.strategy)))
            }
            Action::Unset { prefix } => {
                let unset = controller.command("strategy-choice/unset", &Parameters::default().name(prefix.clone()))?;
                self.format.show(unset, |_| say!("{prefix} follows its parent's strategy"))
            }
        }
    }
}
