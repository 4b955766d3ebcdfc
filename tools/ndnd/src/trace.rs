//! `ndnd trace`: lists the routers on the way to a name.
//!
//! Like traceroute, it sends one probe for each HopLimit from 1 up, and the router where the limit runs out says what
//! it would do with the name. It stops at the first router that would not forward it, or after a few silent hops.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use clap::Args;
use ndnd_client::{Connection, Error, Peek};
use ndnd_wire::probe::{self, Answer, Finding, Note};
use ndnd_wire::{InterestBuilder, NackReason, Name, NameBuf};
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

/// All but `hop` are `None` or empty where no router answered.
#[derive(Default, Serialize)]
struct Hop {
    hop: u8,
    router: Option<NameBuf>,
    delay_ms: Option<f64>,
    finding: Option<Finding>,
    /// A router that announced the name, and that this one's routing has lost.
    lost_router: Option<NameBuf>,
    notes: Vec<Note>,
    /// Some forwarder had the probe already.
    #[serde(skip)]
    was_duplicate: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Opinion {
    First,
    /// Only of routers that have a way on.
    Second,
}

impl Hop {
    fn has(&self, note: Note) -> bool {
        self.notes.contains(&note)
    }

    /// Whether it is the router that was asked for, as routing lets one do.
    fn is_target(&self) -> bool {
        self.has(Note::OwnName)
    }

    fn is_dead_end(&self) -> bool {
        matches!(self.finding, Some(Finding::NoRoute | Finding::LinkDown)) && !self.is_target()
    }

    fn print(&self) {
        let Self { hop, router: Some(router), delay_ms: Some(delay_ms), finding: Some(finding), .. } = self else {
            return say!("{:2}  *", self.hop);
        };
        let remark = match finding {
            Finding::Cache if self.has(Note::Stale) => {
                "  answers from its cache, but not an Interest that must be fresh"
            }
            Finding::Cache => "  answers from its cache",
            Finding::Producer => "  has the producer",
            _ if self.is_target() => "  is that router",
            Finding::NoRoute if self.has(Note::LeadsBack) => "  has no route but the way back",
            Finding::NoRoute => "  has no route",
            Finding::LinkDown => "  has a route, but its link is down",
            _ if self.has(Note::CameBack) => "  again",
            _ => "",
        };
        let holds = if self.has(Note::HoldsLongerNames) { "  (its cache has Data under the name)" } else { "" };
        let lost = self.lost_router.as_ref().map(|lost| format!("  (it has lost {lost})")).unwrap_or_default();
        say!("{hop:2}  {router}  {delay_ms:.3} ms{remark}{holds}{lost}");
    }
}

/// The routers of the loop that the way ends in, if it does.
fn loop_in(hops: &[Hop]) -> Option<Vec<String>> {
    let at = hops.iter().rposition(|hop| hop.router.is_some())?;
    let name = |hop: &Hop| hop.router.as_ref().map_or("*".into(), NameBuf::to_string);
    let last = &hops[at];
    if last.has(Note::LeadsBack) && last.is_dead_end() {
        let before = hops[..at].last()?;
        return Some([before, last, before].map(name).into());
    }
    let was_refused = hops[at..].iter().any(|hop| hop.was_duplicate);
    if last.finding != Some(Finding::Forwards) || !(last.has(Note::CameBack) || was_refused) {
        return None;
    }
    // Where the loop closes at a forwarder that does not answer traces, only the way into it is known.
    let first = hops[..at].iter().position(|hop| hop.router == last.router);
    Some(first.map_or(hops, |first| &hops[first..=at]).iter().map(name).collect())
}

impl Trace {
    fn probe(&self, connection: &mut Connection, hop: u8, opinion: Opinion) -> Outcome<Hop> {
        let name = probe::name_for(self.name.as_name(), RandomState::new().hash_one(hop));
        let wait = Duration::from_millis(self.timeout.into());
        let interest = InterestBuilder::new(name.as_name(), 0).lifetime(wait).hop_limit(Some(hop));
        let mut peek = Peek::new(interest.can_be_prefix(opinion == Opinion::Second), wait)?;
        let outcome = connection.run(&mut peek);
        let was_duplicate = matches!(outcome, Err(Error::Nacked(_, NackReason::Duplicate)));
        let summary = peek.stats().summary();
        // A timeout or a Nack only means that this hop is silent.
        if summary.timeouts + summary.nacks == 0 {
            outcome?;
            if peek.data().is_none() {
                return Err(Failure::Failed("interrupted".into()));
            }
        }
        let silent = Hop { hop, was_duplicate, ..Hop::default() };
        let Some(Ok(Answer { router, finding, lost_router, notes, .. })) =
            peek.data().map(|data| Answer::parse(data.content))
        else {
            return Ok(silent);
        };
        Ok(Hop {
            router: Some(router),
            delay_ms: summary.delay_ms.mean,
            finding: Some(finding),
            lost_router,
            notes,
            ..silent
        })
    }

    /// A dead end may be a bystander's, or one that the routers before it would get round.
    fn examine(&self, connection: &mut Connection, number: u8) -> Outcome<Hop> {
        let first = self.probe(connection, number, Opinion::First)?;
        if !first.is_dead_end() || number == 1 {
            return Ok(first);
        }
        let second = self.probe(connection, number, Opinion::Second)?;
        Ok(if second.finding.is_some() && !second.is_dead_end() { second } else { first })
    }

    /// The silence may have shown a router on the way that its link is down. If so, the way now ends there.
    fn look_back(&self, connection: &mut Connection, hops: &mut Vec<Hop>) -> Outcome {
        let answered: Vec<u8> = hops.iter().filter(|hop| hop.router.is_some()).map(|hop| hop.hop).collect();
        for number in answered {
            let again = self.examine(connection, number)?;
            if again.is_dead_end() && again.router == hops[usize::from(number) - 1].router {
                if !self.json {
                    say!("and by now:");
                    again.print();
                }
                hops.truncate(usize::from(number) - 1);
                hops.push(again);
                break;
            }
        }
        Ok(())
    }

    pub(crate) fn run(self) -> Outcome {
        let mut connection = Connection::open()?;
        let mut hops = Vec::new();
        for number in 1..=self.max_hops {
            let hop = self.examine(&mut connection, number)?;
            let is_end = hop.is_target() || hop.finding.is_some_and(|finding| finding != Finding::Forwards);
            let is_silent = hop.finding.is_none();
            hops.push(hop);
            let ends_in_loop = is_silent && loop_in(&hops).is_some();
            if !self.json && !ends_in_loop {
                hops.last().into_iter().for_each(Hop::print);
            }
            let silent_in_a_row = hops.iter().rev().take_while(|hop| hop.finding.is_none()).count();
            if silent_in_a_row == MOST_SILENT {
                self.look_back(&mut connection, &mut hops)?;
            }
            if is_end || ends_in_loop || silent_in_a_row == MOST_SILENT {
                break;
            }
        }
        if self.json {
            output::json(&serde_json::json!({ "name": self.name, "hops": hops, "loop": loop_in(&hops) }));
        }
        self.conclude(&hops)
    }

    /// Succeeds if the last router that answered has the content, and otherwise says why the way ends.
    fn conclude(&self, hops: &[Hop]) -> Outcome {
        let name = &self.name;
        let Some(last @ Hop { router: Some(router), finding: Some(finding), .. }) =
            hops.iter().rfind(|hop| hop.router.is_some())
        else {
            return Err(Failure::Failed("the local forwarder did not answer; only ndnd does".into()));
        };
        if matches!(finding, Finding::Cache | Finding::Producer) || last.is_target() {
            return Ok(());
        }
        if let Some(lost) = hops.iter().find_map(|hop| hop.lost_router.as_ref()) {
            return Err(Failure::Failed(if lost == name {
                format!("routing has lost {lost}: it is down or cut off")
            } else {
                format!("{name} is at the router {lost}, which routing has lost: it is down or cut off")
            }));
        }
        let advice = "add one there with `ndnd route add`, or with routing see `ndnd routing`";
        let problem = match (finding, loop_in(hops).map(|routers| routers.join(" -> "))) {
            (Finding::NoRoute, Some(routers)) => {
                format!("{router} has no route to {name} but the way back, which is a loop: {routers}")
            }
            (_, Some(routers)) => format!("the routes to {name} run in a loop: {routers}"),
            (Finding::NoRoute, _) if hops.iter().rev().nth(1).is_some_and(|hop| hop.has(Note::SharedLink)) => {
                format!("{router} has no route to {name}, and no other router on that shared link has a way on")
            }
            (Finding::NoRoute, _) => format!("{router} has no route to {name}; {advice}"),
            (Finding::LinkDown, _) => format!("the link from {router} towards {name} is down"),
            _ if hops.last().is_some_and(|hop| hop.router.is_some()) => {
                format!("the way goes on past {router}; raise --max-hops")
            }
            _ if name.as_name().starts_with(Name::LOCALHOST) => {
                format!("{name} stops at {router}: a name under /localhost never leaves its host")
            }
            _ if name.as_name().starts_with(Name::LOCALHOP) && last.hop > 1 => {
                format!("{name} stops at {router}: a name under /localhop crosses only one link")
            }
            _ => format!("nothing answers beyond {router}: its next hop is unreachable, or is not ndnd"),
        };
        Err(Failure::Failed(problem))
    }
}
