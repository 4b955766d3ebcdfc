//! Keeps a window of Interests in flight through a forwarder, and answers them.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use ndnd_wire::Interest;
use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;

use crate::Outcome;
use crate::link::{BATCH, CONSUMER_PORT, Inbox, Link, PRODUCER_PORT};
use crate::packets::{Packets, Traffic, address_of};

/// After this long without Data, all that is in flight is lost.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The forwarder, whose CPU time is measured
    pid: i32,
    #[command(flatten)]
    traffic: Traffic,
    /// The consumer's device and the producer's, in place of UDP
    #[arg(long, num_args = 2)]
    ethernet: Vec<String>,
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
    flying: u64,
    last_sent: Instant,
    counts: Counts,
    /// In nanoseconds; meaningful with a window of one.
    delays: Histogram<u64>,
}

impl Load {
    fn turn(&mut self) -> Outcome {
        let Self { consumer, producer, inbox, packets, counts, .. } = self;
        for _ in 0..(self.window - self.flying).min(BATCH as u64) {
            let (peer, interest) = packets.interest();
            consumer.queue(peer, interest);
            self.flying += 1;
        }
        consumer.flush()?;

        let mut names = Vec::new();
        producer.receive(inbox, |frame| {
            names.extend_from_slice(Interest::parse(frame.payload)?.name().as_bytes());
            Ok(())
        })?;
        for name in names.chunks(crate::packets::NAME_SIZE) {
            producer.queue(0, packets.data(ndnd_wire::Name::from_bytes(name)).ok_or("a strange Interest came")?);
            counts.reached_producer += 1;
        }
        producer.flush()?;

        let before = counts.exchanges;
        consumer.receive(inbox, |frame| match frame.headers.nack {
            Some(reason) => Err(format!("a Nack came: {reason}").into()),
            None => packets.check(frame.payload).map(|()| counts.exchanges += 1),
        })?;
        let (answered, now) = (counts.exchanges - before, Instant::now());
        if answered > 0 {
            self.delays.record((now - self.last_sent).as_nanos() as u64)?;
            (self.flying, self.last_sent) = (self.flying.saturating_sub(answered), now);
        } else if now - self.last_sent > PATIENCE {
            (counts.lost, self.flying, self.last_sent) = (counts.lost + self.flying, 0, now);
        }
        if counts.lost > counts.exchanges + 4 * self.window { Err("too little Data comes".into()) } else { Ok(()) }
    }
}

pub(crate) fn run(options: &Options) -> Outcome {
    let source = if options.traffic.peers > 1 { Ipv4Addr::UNSPECIFIED } else { address_of(0) };
    let (consumer, producer) = match &options.ethernet[..] {
        [consumer, producer] => (Link::ethernet(consumer)?, Link::ethernet(producer)?),
        _ => (Link::udp(source, CONSUMER_PORT)?, Link::udp(Ipv4Addr::LOCALHOST, PRODUCER_PORT)?),
    };
    let mut load = Load {
        consumer,
        producer,
        inbox: Inbox::new(),
        packets: Packets::new(options.traffic)?,
        window: options.window,
        flying: 0,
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
    let (started, cpu_before) = (Instant::now(), clock.now()?);
    while started.elapsed().as_secs_f64() < options.seconds {
        load.turn()?;
    }
    let (Counts { exchanges, reached_producer, lost }, cpu) = (load.counts, Duration::from(clock.now()? - cpu_before));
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
