use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use clap::Args;
use ndnd_client::{Connection, Error, Peek};
use ndnd_wire::probe::{self, Answer, Finding};
use ndnd_wire::{InterestBuilder, NameBuf};
use serde::Serialize;

use crate::failure::{Failure, Outcome};
use crate::output;

/// A stock NFD is silent too, so one silent hop is not the end.
const MOST_SILENT: usize = 3;

#[derive(Args)]
pub(crate) struct Trace {
    name: NameBuf,
    /// How long to wait for each router
    #[arg(short = 'w', long, value_name = "MS", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Give up after this many routers
    #[arg(short, long, value_name = "N", default_value_t = 64, value_parser = clap::value_parser!(u8).range(1..))]
    max_hops: u8,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// All but `hop` are `None` where no router answered.
#[derive(Serialize)]
struct Hop {
    hop: u8,
    router: Option<NameBuf>,
    delay_ms: Option<f64>,
    finding: Option<Finding>,
}

impl Hop {
    fn print(&self) {
        let Self { hop, router: Some(router), delay_ms: Some(delay_ms), finding: Some(finding) } = self else {
            return say!("{:2}  *", self.hop);
        };
        let remark = match finding {
            Finding::Cache => "  answers from its cache",
            Finding::Producer => "  has the producer",
            Finding::NoRoute => "  has no route",
            Finding::LinkDown => "  has a route, but its link is down",
            _ => "",
        };
        say!("{hop:2}  {router}  {delay_ms:.3} ms{remark}");
    }
}

impl Trace {
    fn ask(&self, connection: &mut Connection, hop: u8) -> Outcome<Hop> {
        let (name, wait) = (
            probe::name_for(self.name.as_name(), RandomState::new().hash_one(hop)),
            Duration::from_millis(self.timeout.into()),
        );
        let mut peek = Peek::new(InterestBuilder::new(name.as_name(), 0).lifetime(wait).hop_limit(Some(hop)), wait)?;
        let outcome: Result<_, Error> = connection.run(&mut peek);
        let summary = peek.stats().summary();
        if summary.timeouts + summary.nacks == 0 {
            outcome?;
            peek.data().ok_or(Failure::Failed("interrupted".into()))?;
        }
        let answer = peek.data().and_then(|data| Answer::parse(data.content).ok());
        let (router, finding) = answer.map(|answer| (answer.router, answer.finding)).unzip();
        Ok(Hop { hop, router, delay_ms: finding.and(summary.delay_ms.mean), finding })
    }

    pub(crate) fn run(self) -> Outcome {
        let (mut connection, mut hops) = (Connection::open()?, Vec::new());
        for number in 1..=self.max_hops {
            let hop = self.ask(&mut connection, number)?;
            let is_end = hop.finding.is_some_and(|finding| finding != Finding::Forwards);
            if !self.json {
                hop.print();
            }
            hops.push(hop);
            if is_end || hops.iter().rev().take_while(|hop| hop.finding.is_none()).count() == MOST_SILENT {
                break;
            }
        }
        if self.json {
            output::json(&serde_json::json!({ "name": self.name, "hops": hops }));
        }
        let Some(Hop { router: Some(router), finding: Some(finding), .. }) =
            hops.iter().rfind(|hop| hop.router.is_some())
        else {
            return Err(Failure::Failed("the local forwarder did not answer; only ndnd does".into()));
        };
        Err(Failure::Failed(match finding {
            Finding::Cache | Finding::Producer => return Ok(()),
            Finding::NoRoute => format!("{router} has no route to {}; add one there with `ndnd route add`", self.name),
            Finding::LinkDown => format!("the link from {router} towards {} is down", self.name),
            _ if hops.last().is_some_and(|hop| hop.router.is_some()) => {
                format!("the way goes on past {router}; raise --max-hops")
            }
            _ => format!("nothing answers beyond {router}: its next hop is unreachable, or is not ndnd"),
        }))
    }
}
