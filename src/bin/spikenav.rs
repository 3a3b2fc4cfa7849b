fn main() -> std::process::ExitCode {
    spikenav::cli::main()
}
