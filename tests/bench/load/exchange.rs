//! Keeps a window of Interests in flight through a forwarder, and answers them.
//!
//! One thread is both consumer and producer, and never waits for input. Each turn fills the window, answers what has
//! reached the producer, and counts the Data that has come back. Nothing is retransmitted: after a silence, all that is
//! in flight counts as lost. The rate is given per second of the forwarder's own CPU time as well as of the clock.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use ndnd_wire::{Interest, Name};
use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;

use crate::Outcome;
use crate::link::{BATCH, CONSUMER_PORT, Inbox, Link, PRODUCER_PORT};
use crate::packets::{NAME_SIZE, NextInterest, Packets, Traffic, address_of};

/// After this long without Data, all that is in flight is lost.
const LOSS_TIMEOUT: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The forwarder, whose CPU time is measured
    pid: i32,
    #[command(flatten)]
    traffic: Traffic,
    /// The consumer's device and the producer's, in place of UDP
    #[arg(long, num_args = 2)]
    ethernet: Vec<String>,
    /// Send with UDP GSO and receive with UDP GRO, as routers can
    #[arg(long, conflicts_with_all = ["ethernet", "peers"])]
    trains: bool,
    #[arg(long, default_value_t = 128)]
    window: u64,
    /// Exchanges before the measured ones
    #[arg(long, default_value_t = 0)]
    warmup: u64,
    #[arg(long, default_value_t = 2.0)]
    seconds: f64,
}

#[derive(Default)]
struct Counts {
    exchanges: u64,
    reached_producer: u64,
    lost: u64,
}

struct Load {
    consumer: Link,
    producer: Link,
    inbox: Inbox,
    packets: Packets,
    window: u64,
    in_flight: u64,
    last_sent: Instant,
    counts: Counts,
    /// In nanoseconds; meaningful with a window of one.
    delays: Histogram<u64>,
}

impl Load {
    fn turn(&mut self) -> Outcome {
        let Self { consumer, producer, inbox, packets, counts, .. } = self;
        for _ in 0..(self.window - self.in_flight).min(BATCH as u64) {
            let NextInterest { peer, wire } = packets.interest();
            consumer.queue(peer, wire);
            self.in_flight += 1;
        }
        consumer.flush()?;

        let mut names = Vec::new();
        producer.receive(inbox, |frame| {
            let interest = Interest::parse(frame.payload)?;
            // Like any application, it leaves the forwarder's liveness probes unanswered.
            if !interest.name().starts_with(Name::LOCALHOP) {
                names.extend_from_slice(interest.name().as_bytes());
            }
            Ok(())
        })?;
        for name in names.chunks(NAME_SIZE) {
            producer.queue(0, packets.data(Name::from_bytes(name)).ok_or("a strange Interest came")?);
            counts.reached_producer += 1;
        }
        producer.flush()?;

        let before = counts.exchanges;
        consumer.receive(inbox, |frame| {
            if let Some(reason) = frame.headers.nack {
                return Err(format!("a Nack came: {reason}").into());
            }
            packets.check(frame.payload)?;
            counts.exchanges += 1;
            Ok(())
        })?;
        let answered = counts.exchanges - before;
        let now = Instant::now();
        if answered > 0 {
            self.delays.record((now - self.last_sent).as_nanos() as u64)?;
            self.in_flight = self.in_flight.saturating_sub(answered);
            self.last_sent = now;
        } else if now - self.last_sent > LOSS_TIMEOUT {
            counts.lost += self.in_flight;
            self.in_flight = 0;
            self.last_sent = now;
        }
        if counts.lost > counts.exchanges + 4 * self.window { Err("too little Data comes".into()) } else { Ok(()) }
    }
}

pub(crate) fn run(options: &Options) -> Outcome {
    let source = if options.traffic.peers > 1 { Ipv4Addr::UNSPECIFIED } else { address_of(0) };
    let mut consumer;
    let mut producer;
    if let [consumer_device, producer_device] = &options.ethernet[..] {
        consumer = Link::ethernet(consumer_device)?;
        producer = Link::ethernet(producer_device)?;
    } else {
        consumer = Link::udp(source, CONSUMER_PORT)?;
        producer = Link::udp(Ipv4Addr::LOCALHOST, PRODUCER_PORT)?;
    }
    if options.trains {
        consumer.use_trains()?;
        producer.use_trains()?;
    }
    let mut load = Load {
        consumer,
        producer,
        inbox: Inbox::new(),
        packets: Packets::new(options.traffic)?,
        window: options.window,
        in_flight: 0,
        last_sent: Instant::now(),
        counts: Counts::default(),
        delays: Histogram::new(3)?,
    };
    while load.counts.exchanges < options.warmup {
        load.turn()?;
    }
    load.counts = Counts::default();
    load.delays.reset();

    let clock = clock_getcpuclockid(Pid::from_raw(options.pid))?;
    let started = Instant::now();
    let cpu_before = clock.now()?;
    while started.elapsed().as_secs_f64() < options.seconds {
        load.turn()?;
    }
    let cpu = Duration::from(clock.now()? - cpu_before);
    let Counts { exchanges, reached_producer, lost } = load.counts;
    let microseconds = |share: f64| load.delays.value_at_quantile(share) as f64 / 1000.0;
    let figures = serde_json::json!({
        "per_cpu_second": exchanges as f64 / cpu.as_secs_f64(),
        "per_second": exchanges as f64 / options.seconds,
        "exchanges": exchanges,
        "reached_producer": reached_producer,
        "lost": lost,
        "p50_us": microseconds(0.5),
        "p99_us": microseconds(0.99),
    });
    println!("{figures}");
    Ok(())
}
