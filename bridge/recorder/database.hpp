#pragma once

#include "bridge/recorder/file_error.hpp"

#include <map>
#include <memory>
#include <optional>
#include <span>

struct sqlite3;
struct sqlite3_stmt;

namespace meterbridge {

class Database;

/// One run of a statement. It holds the file until it has given its last row, or is destroyed.
class Rows {
public:
    Rows(Database& database, std::shared_ptr<sqlite3_stmt> statement);
    ~Rows();
    Rows(Rows&&) = default;
    Rows& operator=(Rows&&) = delete;

    // Each binds the next parameter.
    void bind(std::optional<int64_t> value);
    void bind(std::string_view text);
    void bind_real(double value); ///< NaN is NULL

    bool next();

    std::optional<int64_t> nullable(int column) const;
    int64_t integer(int column) const;
    double real(int column) const; ///< NULL is NaN
    std::string text(int column) const;

private:
    Database& database_;
    std::shared_ptr<sqlite3_stmt> statement_;
    int bound_ = 0;
};

/// A connection to an SQLite file, for one thread at a time. All of it throws FileError.
class Database {
public:
    enum class Mode : uint8_t { read, write };

    /// It neither reads nor changes the file yet. For writing, a missing one is made, empty.
    Database(std::string path, Mode mode);

    /// Runs statements that have no parameters.
    void execute(const std::string& sql);

    template <typename... Parameters>
    Rows query(const std::string& sql, const Parameters&... parameters) {
        Rows rows(*this, prepare(sql));
        (rows.bind(parameters), ...);
        return rows;
    }

    template <typename... Parameters>
    void change(const std::string& sql, const Parameters&... parameters) {
        query(sql, parameters...).next();
    }

    /// The first column of the first row; nothing for none, or NULL.
    template <typename... Parameters>
    std::optional<int64_t> number(const std::string& sql, const Parameters&... parameters) {
        Rows rows = query(sql, parameters...);
        return rows.next() ? rows.nullable(0) : std::nullopt;
    }

    int64_t changes() const;
    int64_t last_id() const;

    /// The file's first bytes, with no lock taken and no journal played back. Gives the size of the file.
    int64_t peek(std::span<uint8_t> start);

    bool is_read_only() const;
    bool has_moved() const;

    /// Until this is allowed, closing writes nothing.
    void allow_checkpoint_at_close(bool is_allowed);

    [[noreturn]] void fail(FileError::Kind kind, std::string_view cause) const;

private:
    friend class Rows;
    friend class SqlTransaction;

    std::shared_ptr<sqlite3_stmt> prepare(const std::string& sql);
    void check(int result) const;

    std::string path_;
    std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
    std::map<std::string, std::shared_ptr<sqlite3_stmt>> statements_;
};

/// It is rolled back unless it is committed. One for reading makes several queries see the same state.
class SqlTransaction {
public:
    SqlTransaction(Database& database, Database::Mode mode);
    ~SqlTransaction();
    SqlTransaction(const SqlTransaction&) = delete;
    SqlTransaction& operator=(const SqlTransaction&) = delete;

    void commit() { database_.execute("COMMIT"); }

private:
    Database& database_;
};

} // namespace meterbridge
