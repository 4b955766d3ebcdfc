//! `ndnd trace`: lists the routers on the way to a name.
//!
//! Like traceroute, it sends one probe for each HopLimit from 1 up, and the router where the limit runs out says what
//! it would do with the name. It stops at the first router that would not forward it, or after a few silent hops.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use clap::Args;
use ndnd_client::{Connection, Peek};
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
    /// A router that announced the name, and that this one's routing has lost.
    lost_router: Option<NameBuf>,
}

impl Hop {
    /// Whether it is the router that was asked for, as routing lets one do.
    fn is(&self, target: &NameBuf) -> bool {
        self.router.as_ref() == Some(target) && self.finding == Some(Finding::NoRoute)
    }

    fn print(&self, target: &NameBuf) {
        let Self { hop, router: Some(router), delay_ms: Some(delay_ms), finding: Some(finding), .. } = self else {
            return say!("{:2}  *", self.hop);
        };
        let remark = match finding {
            _ if self.is(target) => "  is that router",
            Finding::Cache => "  answers from its cache",
            Finding::Producer => "  has the producer",
            Finding::NoRoute => "  has no route",
            Finding::LinkDown => "  has a route, but its link is down",
            _ => "",
        };
        let lost = self.lost_router.as_ref().map(|lost| format!("  (it has lost {lost})")).unwrap_or_default();
        say!("{hop:2}  {router}  {delay_ms:.3} ms{remark}{lost}");
    }
}

impl Trace {
    fn probe(&self, connection: &mut Connection, hop: u8) -> Outcome<Hop> {
        let name = probe::name_for(self.name.as_name(), RandomState::new().hash_one(hop));
        let wait = Duration::from_millis(self.timeout.into());
        let mut peek = Peek::new(InterestBuilder::new(name.as_name(), 0).lifetime(wait).hop_limit(Some(hop)), wait)?;
        let outcome = connection.run(&mut peek);
        let summary = peek.stats().summary();
        // A timeout or a Nack only means that this hop is silent.
        if summary.timeouts + summary.nacks == 0 {
            outcome?;
            if peek.data().is_none() {
                return Err(Failure::Failed("interrupted".into()));
            }
        }
        if let Some(data) = peek.data()
            && let Ok(Answer { router, finding, lost_router, .. }) = Answer::parse(data.content)
        {
            return Ok(Hop {
                hop,
                router: Some(router),
                delay_ms: summary.delay_ms.mean,
                finding: Some(finding),
                lost_router,
            });
        }
        Ok(Hop { hop, router: None, delay_ms: None, finding: None, lost_router: None })
    }

    pub(crate) fn run(self) -> Outcome {
        let mut connection = Connection::open()?;
        let mut hops = Vec::new();
        for number in 1..=self.max_hops {
            let hop = self.probe(&mut connection, number)?;
            let is_end = hop.finding.is_some_and(|finding| finding != Finding::Forwards);
            if !self.json {
                hop.print(&self.name);
            }
            hops.push(hop);
            let silent_in_a_row = hops.iter().rev().take_while(|hop| hop.finding.is_none()).count();
            if is_end || silent_in_a_row == MOST_SILENT {
                break;
            }
        }
        if self.json {
            output::json(&serde_json::json!({ "name": self.name, "hops": hops }));
        }
        self.conclude(&hops)
    }

    /// Succeeds if the last router that answered has the content, and otherwise says why the way ends.
    fn conclude(&self, hops: &[Hop]) -> Outcome {
        let Some(last @ Hop { router: Some(router), finding: Some(finding), .. }) =
            hops.iter().rfind(|hop| hop.router.is_some())
        else {
            return Err(Failure::Failed("the local forwarder did not answer; only ndnd does".into()));
        };
        if matches!(finding, Finding::Cache | Finding::Producer) || last.is(&self.name) {
            return Ok(());
        }
        if let Some(lost) = hops.iter().find_map(|hop| hop.lost_router.as_ref()) {
            if *lost == self.name {
                return Err(Failure::Failed(format!("routing has lost {lost}: it is down or cut off")));
            }
            let problem =
                format!("{} is at the router {lost}, which routing has lost: it is down or cut off", self.name);
            return Err(Failure::Failed(problem));
        }
        let problem = match finding {
            Finding::NoRoute => format!(
                "{router} has no route to {}; add one there with `ndnd route add`, or with routing see `ndnd routing`",
                self.name
            ),
            Finding::LinkDown => format!("the link from {router} towards {} is down", self.name),
            _ if hops.last().is_some_and(|hop| hop.router.is_some()) => {
                format!("the way goes on past {router}; raise --max-hops")
            }
            _ => format!("nothing answers beyond {router}: its next hop is unreachable, or is not ndnd"),
        };
        Err(Failure::Failed(problem))
    }
}
