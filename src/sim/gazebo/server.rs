//! A `gzserver` of our own, with a scratch folder for its files.

use anyhow::{Context, Result, bail};
use std::fs::File;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

/// Runs its arguments until its input closes, as it does even if this process is killed.
const LEASH: &str = r#"exec 3<&0; (cat <&3 >/dev/null; kill -KILL $$) & exec "$@""#;
const LOG: &str = "gzserver.log";
const LOG_LINES: usize = 8;

pub(super) struct Server {
    pub folder: PathBuf,
    /// The server first.
    processes: Vec<Child>,
}

impl Server {
    pub fn prepare() -> Result<Self> {
        let nanos = SystemTime::now().duration_since(UNIX_EPOCH)?.subsec_nanos();
        let folder = std::env::temp_dir().join(format!("spikenav-gazebo-{}-{nanos}", std::process::id()));
        std::fs::create_dir(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Self { folder, processes: Vec::new() })
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<PathBuf> {
        let file = self.folder.join(name);
        std::fs::write(&file, content).with_context(|| format!("cannot write {}", file.display()))?;
        Ok(file)
    }

    /// Starts it paused, on a free port so that it meets no other Gazebo, and connects to its master.
    /// `resources` are the folders in which it looks for the world's models.
    pub fn start(
        &mut self,
        world: &str,
        resources: &[PathBuf],
        has_window: bool,
        deadline: Instant,
    ) -> Result<TcpStream> {
        let world = self.write("scenario.world", world)?;
        let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
        let log = File::create(self.folder.join(LOG))?;
        let leashed = |program: &str| -> Result<Command> {
            let mut command = Command::new("sh");
            command.args(["-c", LEASH, "sh", program]).process_group(0);
            command.stdin(Stdio::piped()).stdout(log.try_clone()?).stderr(log.try_clone()?);
            command
                .env("GAZEBO_MASTER_URI", format!("http://{address}"))
                .env("GAZEBO_MODEL_DATABASE_URI", "");
            command.env("GAZEBO_IP", "127.0.0.1").env("IGN_IP", "127.0.0.1");
            if !resources.is_empty() {
                command.env("GAZEBO_MODEL_PATH", std::env::join_paths(resources)?);
            }
            Ok(command)
        };
        self.processes.push(leashed("gzserver")?.args(["--verbose", "--pause"]).arg(world).spawn()?);
        loop {
            if let Ok(master) = TcpStream::connect(address) {
                if has_window {
                    self.processes.push(leashed("gzclient")?.stderr(Stdio::inherit()).spawn()?);
                }
                return Ok(master);
            }
            if self.processes[0].try_wait()?.is_some() || Instant::now() > deadline {
                bail!("gzserver does not start: is Gazebo Classic 11 installed? See docs/gazebo.md");
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    /// The error, with the server's last words.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let log = std::fs::read(self.folder.join(LOG)).unwrap_or_default();
        let coloured = String::from_utf8_lossy(&log);
        let log: String = coloured.replace("\x1b[", "\x1b").split('\x1b').map(without_colour).collect();
        let lines: Vec<&str> = log.lines().filter(|line| !line.trim().is_empty()).collect();
        anyhow::anyhow!(
            "{error:#}. Its log ends:\n{}",
            lines[lines.len().saturating_sub(LOG_LINES)..].join("\n")
        )
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Waiting closes the input first.
        self.processes.iter_mut().for_each(|process| _ = process.wait());
        _ = std::fs::remove_dir_all(&self.folder);
    }
}

fn without_colour(text: &str) -> &str {
    let rest = text.trim_start_matches(|symbol: char| symbol.is_ascii_digit() || symbol == ';');
    if rest.len() < text.len() { rest.strip_prefix('m').unwrap_or(text) } else { text }
}
