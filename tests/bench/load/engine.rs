//! The engine alone, fed as the daemon feeds it: 64 frames at a time, at a million exchanges a virtual second.

use std::time::{Duration, Instant};

use ndnd_engine::{Arrived, Engine, FaceId, FaceSpec, Medium, Route, Settings, Time};
use ndnd_wire::{MAX_PACKET_SIZE, Name, NameBuf};

use crate::Outcome;
use crate::link::BATCH;
use crate::packets::{NAME_SIZE, NextInterest, Packets, Traffic};

const INTEREST_SIZE: usize = NAME_SIZE + 10;

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(flatten)]
    traffic: Traffic,
    /// The size of the content store, which is filled twice over first
    #[arg(long, default_value_t = 65_536)]
    packets: u64,
    #[arg(long, default_value_t = 2_000_000)]
    exchanges: u64,
}

struct Bench {
    engine: Engine,
    now: Time,
    consumers: Vec<FaceId>,
    producer: FaceId,
    packets: Packets,
    interests: Vec<(FaceId, [u8; INTEREST_SIZE])>,
    /// The names that reached the producer in the last batch, end to end.
    names: Vec<u8>,
}

impl Bench {
    /// Says how many Data came back.
    fn exchange(&mut self, count: u64) -> Outcome<u64> {
        let mut answered = 0;
        for _ in 0..count.div_ceil(BATCH as u64) {
            self.now = self.now + Duration::from_micros(BATCH as u64);
            self.engine.advance(self.now);
            self.interests.clear();
            for _ in 0..BATCH {
                let NextInterest { peer, wire } = self.packets.interest();
                self.interests.push((self.consumers[usize::from(peer)], wire.try_into()?));
            }
            let batch: [_; BATCH] = std::array::from_fn(|at| {
                let (face, frame) = &self.interests[at];
                Arrived { face: *face, sender: 0, frame }
            });
            self.engine.receive_batch(&batch);
            answered += self.drain()?;
            for name in self.names.chunks(NAME_SIZE) {
                self.engine.receive(self.producer, 0, self.packets.data(Name::from_bytes(name)).unwrap_or_default());
            }
            answered += self.drain()?;
        }
        Ok(answered)
    }

    /// Empties the outbox, and says how many Data were in it. Only the last is checked, to keep the load light.
    fn drain(&mut self) -> Outcome<u64> {
        let outbox = self.engine.outbox();
        let mut last_data = None;
        let mut probes = 0;
        self.names.clear();
        for (face, frame) in outbox.frames() {
            if face != self.producer {
                last_data = Some(frame);
            } else if frame.len() == INTEREST_SIZE {
                self.names.extend_from_slice(&frame[4..][..NAME_SIZE]);
            } else {
                probes += 1;
            }
        }
        if let Some(data) = last_data {
            self.packets.check(data)?;
        }
        let answered = outbox.len() - probes - self.names.len() / NAME_SIZE;
        outbox.clear();
        Ok(answered as u64)
    }
}

pub(crate) fn run(options: &Options) -> Outcome {
    let mut settings = Settings::default();
    settings.cs.max_packets = options.packets;
    settings.cs.max_bytes.0 = u64::MAX;
    let mut engine = Engine::new(settings, b"bench");
    let mut spec = FaceSpec::new("udp4://", "udp4://", Medium::Datagram { mtu: MAX_PACKET_SIZE });
    spec.options.liveness = true;
    let mut face = || engine.add_face(spec.clone());
    let producer = face();
    let consumers = (0..options.traffic.peers).map(|_| face()).collect();
    for number in 0..options.traffic.prefixes {
        engine.add_route(format!("/bench/{number:07}").parse::<NameBuf>()?.as_name(), Route::new(producer, 0))?;
    }
    let packets = Packets::new(options.traffic)?;
    let mut bench =
        Bench { engine, now: Time::ZERO, consumers, producer, packets, interests: Vec::new(), names: Vec::new() };
    bench.exchange(2 * options.packets)?;

    let started = Instant::now();
    let mut answered = Ok(0);
    let allocations = allocation_counter::measure(|| answered = bench.exchange(options.exchanges)).count_total;
    let seconds = started.elapsed().as_secs_f64();
    let answered = answered?;
    let figures = serde_json::json!({
        "per_cpu_second": answered as f64 / seconds,
        "lost": options.exchanges.next_multiple_of(BATCH as u64) - answered,
        "allocations": allocations as f64 / answered as f64,
    });
    println!("{figures}");
    Ok(())
}
