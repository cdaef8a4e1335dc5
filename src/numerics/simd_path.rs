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
