//! Choosing the instruction set at run time.

use fearless_simd::Level;

/// Names a narrower path than the machine's best, for comparing them.
const OVERRIDE: &str = "EPISWEEP_SIMD";

#[derive(Clone, Copy, Debug)]
pub struct SimdPath {
    pub name: &'static str,
    pub level: Level,
}

impl SimdPath {
    /// Every path that this machine can run, the fastest first.
    pub fn available() -> Vec<Self> {
        let mut paths = Vec::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            let best = Level::new();
            paths.extend(
                best.as_avx512().map(|simd| Self { name: "avx512", level: Level::Avx512(simd) }),
            );
            paths
                .extend(best.as_avx2().map(|simd| Self { name: "avx2", level: Level::Avx2(simd) }));
        }
        let name = if cfg!(target_arch = "aarch64") { "neon" } else { "portable" };
        paths.push(Self { name, level: Level::baseline() });
        paths
    }

    /// The path that `EPISWEEP_SIMD` names if the machine has it, or else the fastest.
    pub fn chosen() -> Self {
        let (paths, asked) = (Self::available(), std::env::var(OVERRIDE).unwrap_or_default());
        *paths.iter().find(|path| path.name == asked).unwrap_or(&paths[0])
    }
}

/// Runs `$body` with `$simd` as the token of `$level`, compiled for that instruction set.
///
/// `dispatch!` would also compile every kernel for SSE4.2, which no path uses.
#[cfg(target_arch = "x86_64")]
macro_rules! on_lanes {
    ($level:expr, $simd:ident => $body:expr) => {{
        use fearless_simd::{Level, Simd};
        match $level {
            Level::Avx512($simd) => Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            Level::Avx2($simd) => Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            level => {
                let $simd = level.as_sse2().expect("x86-64 has SSE2");
                Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $body,
                )
            }
        }
    }};
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) use fearless_simd::dispatch as on_lanes;
#[cfg(target_arch = "x86_64")]
pub(crate) use on_lanes;

/// As [`on_lanes`], but it may leave out lanes that are not `$busy`.
macro_rules! on_busy_lanes {
    ($level:expr, $busy:expr, $simd:ident => $body:expr) => {
        match $busy.only_vector() {
            Some(vector) => $crate::numerics::simd_path::on_lanes!($level, set => {
                let $simd = $crate::numerics::lanes::Narrow { set, vector };
                $body
            }),
            None => $crate::numerics::simd_path::on_lanes!($level, $simd => $body),
        }
    };
}
pub(crate) use on_busy_lanes;

/// Runs `$body` in a function of its own for the instruction set of `$simd`, which is compiled once
/// and has the registers to itself.
macro_rules! apart {
    ($simd:expr, $body:expr) => {
        $crate::numerics::simd_path::call(|| {
            fearless_simd::Simd::vectorize(
                $crate::numerics::lanes::Simd::set($simd),
                #[inline(always)]
                || {
                    $crate::numerics::lanes::align_stack();
                    $body
                },
            )
        })
    };
}
pub(crate) use apart;

#[inline(never)]
pub fn call<T>(body: impl FnOnce() -> T) -> T {
    body()
}
