#include "bridge/recorder/database.hpp"

#include <filesystem>
#include <fmt/core.h>
#include <limits>
#include <sqlite3.h>
#include <system_error>

namespace meterbridge {
namespace {

constexpr int wait_for_a_lock_ms = 500;
constexpr size_t most_statements_kept = 64;

} // namespace

Rows::Rows(Database& database, std::shared_ptr<sqlite3_stmt> statement)
    : database_(database), statement_(std::move(statement)) {}

Rows::~Rows() {
    sqlite3_reset(statement_.get());
}

void Rows::bind(std::optional<int64_t> value) {
    ++bound_;
    database_.check(value ? sqlite3_bind_int64(statement_.get(), bound_, *value)
                          : sqlite3_bind_null(statement_.get(), bound_));
}

void Rows::bind(std::string_view text) {
    database_.check(sqlite3_bind_text64(statement_.get(), ++bound_, text.empty() ? "" : text.data(), text.size(),
                                        SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Rows::bind_real(double value) {
    database_.check(sqlite3_bind_double(statement_.get(), ++bound_, value));
}

bool Rows::next() {
    const int result = sqlite3_step(statement_.get());
    if (result != SQLITE_ROW && result != SQLITE_DONE) {
        database_.check(result);
    }
    return result == SQLITE_ROW;
}

std::optional<int64_t> Rows::nullable(int column) const {
    return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL ? std::nullopt : std::optional(integer(column));
}

int64_t Rows::integer(int column) const {
    return sqlite3_column_int64(statement_.get(), column);
}

double Rows::real(int column) const {
    return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL
               ? std::numeric_limits<double>::quiet_NaN()
               : sqlite3_column_double(statement_.get(), column);
}

std::string Rows::text(int column) const {
    const unsigned char* first = sqlite3_column_text(statement_.get(), column);
    return {first, first + sqlite3_column_bytes(statement_.get(), column)};
}

Database::Database(std::string path, Mode mode) : path_(std::move(path)), connection_(nullptr, sqlite3_close_v2) {
    std::error_code ignored;
    if (const auto found = std::filesystem::status(path_, ignored); exists(found) && !is_regular_file(found)) {
        fail(FileError::Kind::passing, "it is not a plain file");
    }
    // SQLite gives a meaning of its own to names such as ":memory:" and "file:x".
    const std::string name = path_.starts_with('/') ? path_ : "./" + path_;
    const int flags = mode == Mode::write ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;
    sqlite3* opened = nullptr;
    const int result = sqlite3_open_v2(name.c_str(), &opened, flags | SQLITE_OPEN_NOMUTEX, nullptr);
    connection_.reset(opened);
    // SQLite tries again for reading, and then tells only that there is no such file.
    if (result == SQLITE_CANTOPEN && mode == Mode::write && sqlite3_system_errno(opened) == ENOENT &&
        is_directory(std::filesystem::path(name).parent_path(), ignored)) {
        fail(FileError::Kind::passing, "its folder is not writable");
    }
    check(result);
    allow_checkpoint_at_close(false);
    sqlite3_busy_timeout(opened, wait_for_a_lock_ms);
    // Without its -wal and -shm files, only a user who may write to the folder could read it.
    int keeps_them = 1;
    sqlite3_file_control(opened, "main", SQLITE_FCNTL_PERSIST_WAL, &keeps_them);
}

void Database::execute(const std::string& sql) {
    check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

int64_t Database::changes() const {
    return sqlite3_changes(connection_.get());
}

int64_t Database::last_id() const {
    return sqlite3_last_insert_rowid(connection_.get());
}

/// Through SQLite's own descriptor: closing another one would drop every lock that this process has on the file.
int64_t Database::peek(std::span<uint8_t> start) {
    sqlite3_file* file = nullptr;
    check(sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file)));
    sqlite3_int64 size = 0;
    const bool has_size = file->pMethods->xFileSize(file, &size) == SQLITE_OK;
    const int result = file->pMethods->xRead(file, start.data(), static_cast<int>(start.size()), 0);
    if (!has_size || (result != SQLITE_OK && result != SQLITE_IOERR_SHORT_READ)) {
        fail(FileError::Kind::passing, "it cannot be read");
    }
    return size == 0 && start[0] != 0 ? 1 : size; // SQLite calls a file of one byte empty
}

bool Database::is_read_only() const {
    return sqlite3_db_readonly(connection_.get(), "main") == 1;
}

bool Database::has_moved() const {
    int has_moved = 0;
    sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    return has_moved != 0;
}

void Database::allow_checkpoint_at_close(bool is_allowed) {
    sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, is_allowed ? 0 : 1, nullptr);
}

void Database::fail(FileError::Kind kind, std::string_view cause) const {
    throw FileError(kind, fmt::format("{}: {}", path_, cause));
}

std::shared_ptr<sqlite3_stmt> Database::prepare(const std::string& sql) {
    if (const auto known = statements_.find(sql); known != statements_.end()) {
        return known->second;
    }
    if (statements_.size() == most_statements_kept) {
        statements_.clear();
    }
    sqlite3_stmt* statement = nullptr;
    check(sqlite3_prepare_v3(connection_.get(), sql.c_str(), -1, SQLITE_PREPARE_PERSISTENT, &statement, nullptr));
    return statements_[sql] = {statement, sqlite3_finalize};
}

void Database::check(int result) const {
    if (result == SQLITE_OK) {
        return;
    }
    const std::string message = sqlite3_errmsg(connection_.get());
    switch (result) {
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
    case SQLITE_ERROR: // such as a table that is gone
        fail(FileError::Kind::lasting, fmt::format("it is damaged ({})", message));
    case SQLITE_BUSY:
        fail(FileError::Kind::passing, "another program has locked it");
    case SQLITE_FULL:
        fail(FileError::Kind::passing, "the disk is full");
    case SQLITE_READONLY:
        fail(FileError::Kind::passing, "it or its folder is not writable");
    default:
        const int cause = sqlite3_system_errno(connection_.get());
        fail(FileError::Kind::passing,
             cause == 0 ? message : fmt::format("{} ({})", message, std::generic_category().message(cause)));
    }
}

SqlTransaction::SqlTransaction(Database& database, Database::Mode mode) : database_(database) {
    database.execute(mode == Database::Mode::write ? "BEGIN IMMEDIATE" : "BEGIN");
}

SqlTransaction::~SqlTransaction() {
    if (sqlite3_get_autocommit(database_.connection_.get()) == 0) {
        sqlite3_exec(database_.connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    }
}

} // namespace meterbridge
