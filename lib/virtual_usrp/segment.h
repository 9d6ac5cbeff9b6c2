// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace gr::mimo::virtual_usrp {

/*! Memory that the processes of one user share by name, with numbered locks.
 *
 *  The kernel frees the locks of a process that dies. The first to come finds zeros,
 *  whatever was left behind, and the last to go removes the name.
 */
class segment
{
public:
    //! Throws std::runtime_error. Only the first `reserved` bytes may be used at once.
    segment(const std::string& name, size_t size, size_t reserved);
    segment(const segment&) = delete;
    segment& operator=(const segment&) = delete;
    ~segment();

    void* data() const { return d_data; }

    //! Makes sure that there is memory behind a range. Throws std::runtime_error.
    void reserve(size_t offset, size_t size) const;

    bool try_claim(int number) const;
    void release(int number) const;
    bool claimed_by_another(int number) const;

    // Mutual exclusion of all processes.
    void lock() const;
    void unlock() const;

private:
    void open_locked();
    bool set_lock(int byte, int16_t type, bool waits = false) const;
    [[noreturn]] void fail(const std::string& reason) const;

    std::string d_name;
    size_t d_size;
    int d_file = -1;
    void* d_data = nullptr;
};

} // namespace gr::mimo::virtual_usrp
